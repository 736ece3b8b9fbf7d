package lte

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestSCI(t *testing.T) {
	want, _ := strconv.ParseUint(strings.ReplaceAll("0 010000001 0111000 00111 00000000000 11101111", " ", ""), 2, 64)
	if got := PackSCI(SCI{4, 6, 56, 7, 0xef}, 25); got != want {
		t.Errorf("packed %b", got)
	}
	for i, prbs := range Bandwidths {
		if got := SCILength(prbs); got != []int{37, 39, 41, 43, 44, 45}[i] {
			t.Errorf("%d bits at %d PRB", got, prbs)
		}
		for first := range prbs {
			for width := 1; first+width <= prbs; width++ {
				s := SCI{first, width, 105, 20, 0x81}
				if got, err := UnpackSCI(PackSCI(s, prbs), prbs); got != s || err != nil {
					t.Fatalf("%+v came back as %+v, %v", s, got, err)
				}
			}
		}
		if _, err := UnpackSCI(1<<(SCILength(prbs)-1), prbs); err == nil {
			t.Errorf("hopping is accepted at %d PRB", prbs)
		}
	}
}

func TestMIB(t *testing.T) {
	for octets, m := range map[[5]byte]MIB{{0x42, 0x05, 0x30}: {25, 5173, false}, {0x60, 0, 8}: {50, 0, true}} {
		if got, err := UnpackMIB(octets); got != m || err != nil || m.Pack() != octets {
			t.Errorf("%x: %+v, %v", octets, got, err)
		}
	}
}

func TestPool(t *testing.T) {
	c := DefaultCarrier(25)
	c.ControlPRBs.Num = 5
	p, err := NewPool(c)
	if err != nil {
		t.Fatal(err)
	}
	if got := p.Resource(19); got != [2]Place{{3, 2}, {6, 22}} || p.Resources() != 40 {
		t.Errorf("resource 19 of %d is %v", p.Resources(), got)
	}
	if got := p.Occasions(nil, 56); len(got) != 16 || got[5] != (Occasion{18, 10, 1, 1}) {
		t.Errorf("T-RPT 56 gives %v", got)
	}
	p.Data = p.Data[:27]
	if got := p.Occasions(nil, 56); len(got) != 12 {
		t.Errorf("14 subframes give %d occasions", len(got))
	}
}

func TestBlockSizes(t *testing.T) {
	for c, want := range map[[2]int]int{{0, 1}: 2, {7, 6}: 89, {7, 8}: 121, {13, 25}: 717, {20, 50}: MaxBlock, {7, 7}: 0, {21, 1}: 0} {
		if got := BlockSize(c[0], c[1]); got != want {
			t.Errorf("MCS %d on %d PRB: %d", c[0], c[1], got)
		}
	}
	var barred [][2]int
	for mcs := range MaxMCS + 1 {
		for _, width := range Widths {
			if !Grantable(mcs, width) {
				barred = append(barred, [2]int{mcs, width})
			}
		}
	}
	for _, want := range [][2]int{{6, 1}, {14, 48}, {16, 40}, {18, 50}} {
		if !slices.Contains(barred, want) || len(barred) > 8 {
			t.Errorf("barred are %v, want %v among few", barred, want)
		}
	}
}

func TestCarrierFaultsNameTheirField(t *testing.T) {
	for field, spoil := range map[string]func(*Carrier){
		"prbs": func(c *Carrier) { c.PRBs = 7 }, "period": func(c *Carrier) { c.Period = 60 }, "offset": func(c *Carrier) { c.Offset = 40 },
		"control_subframes": func(c *Carrier) { c.ControlSubframes = 1 }, "data_offset": func(c *Carrier) { c.DataOffset = 7 },
		"data_subframes": func(c *Carrier) { c.DataSubframes = 7 }, "control_prbs": func(c *Carrier) { c.ControlPRBs.End = 25 },
		"data_prbs": func(c *Carrier) { c.DataPRBs.Num = 0 }, "sync_offsets": func(c *Carrier) { c.SyncOffsets[0] = 39 },
	} {
		c := DefaultCarrier(25)
		spoil(&c)
		if fault, ok := errors.AsType[*CarrierError](c.Validate()); !ok || fault.Fields[0] != field {
			t.Errorf("%s: got %v", field, fault)
		}
	}
}

func TestControlMayNotFallOnSync(t *testing.T) {
	c := DefaultCarrier(25)
	if c.Offset = 31; c.Validate() == nil {
		t.Error("control subframe 7 is sync subframe 38")
	}
}

func FuzzSCI(f *testing.F) {
	p, _ := NewPool(DefaultCarrier(25))
	f.Add(PackSCI(SCI{4, 6, 56, 7, 0xef}, 25))
	f.Fuzz(func(t *testing.T, word uint64) {
		if s, err := UnpackSCI(word, 25); err == nil && p.Check(s) == nil && (s.FirstPRB < 0 || s.FirstPRB+s.PRBs > 25 || len(p.Occasions(nil, s.TRPT)) == 0) {
			t.Errorf("accepted %+v", s)
		}
	})
}
