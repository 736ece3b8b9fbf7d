package pc5

import (
	"math/bits"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

func TestNeighboursKeepOutOfEachOthersSubframes(t *testing.T) {
	const team, periods = 28, lte.Cycle / 40
	r := &station(2).rota
	uses, same := map[uint8]int{}, 0
	for first := uint32(0); first < 20*team; first += team {
		for index := 0; index < lte.Cycle; index += 40 {
			controls, patterns := map[uint64]bool{}, map[uint8]bool{}
			var last [2]uint8
			for id := first; id < first+team; id++ {
				p := r.pattern(id, index)
				if bits.OnesCount8(p) != 2 || p&(last[0]|last[1]) != 0 {
					t.Fatalf("ID %d at %d has %08b after %08b", id, index, p, last)
				}
				controls[r.control(id, index)], patterns[p], last = true, true, [2]uint8{last[1], p}
			}
			if len(controls) != team || len(patterns) != team {
				t.Fatalf("from ID %d at %d: %d pairs for control, %d for data", first, index, len(controls), len(patterns))
			}
			if uses[r.pattern(first, index)]++; r.pattern(first, index) == r.pattern(first+team, index) {
				same++
			}
		}
	}
	// One radio's draws are even, and those of different teams independent.
	const expected = 20 * periods / team
	uses[0] = same
	for pattern, n := range uses {
		if len(uses) != team+1 || n < expected*7/10 || n > expected*13/10 {
			t.Errorf("%08b came %d times, want about %d", pattern, n, expected)
		}
	}
}
