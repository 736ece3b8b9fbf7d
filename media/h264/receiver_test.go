package h264

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/pion/rtp"
	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// Whatever is lost, exactly the frames that are whole back to their keyframe come out.
func TestExactlyTheDecodableFramesComeOut(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		var want []Frame
		var packets [][]byte
		s, intact := NewSender(97, 1, rapid.Uint16().Draw(t, "seq"), rapid.Uint32().Draw(t, "timestamp")), false
		for n := range 30 {
			f := synthetic(n, rapid.IntRange(0, 3000).Draw(t, "size"))
			intact = intact || f.Key
			for _, p := range s.Packets(&f, f.Time) {
				switch rapid.IntRange(0, 40).Draw(t, "fate") {
				case 20:
					intact = false
				case 21:
					packets = append(packets, p, p)
				case 22, 23:
					packets = slices.Insert(packets, max(len(packets)-3, min(len(packets), 1)), p)
				default:
					packets = append(packets, p)
				}
			}
			if intact {
				want = append(want, f)
			}
		}
		got, _ := unpack(packets)
		if !sameFrames(got, want) {
			t.Fatalf("%d frames, want %d", len(got), len(want))
		}
		for i := range got {
			if got[i].Time != want[i].Time-want[0].Time {
				t.Fatalf("frame %d at %v", i, got[i].Time)
			}
		}
	})
}

func TestLateJoinerStartsAtTheNextKeyframe(t *testing.T) {
	frames := syntheticFrames(10, 2000)
	packets := pack(frames)
	for missed := 1; missed <= len(pack(frames[:5])); missed++ {
		if got, stats := unpack(packets[missed:]); !sameFrames(got, frames[5:]) || stats.Lost != 0 {
			t.Errorf("after %d packets: %d frames, %+v", missed, len(got), stats)
		}
	}
	packets[0], packets[2] = packets[2], packets[0]
	if got, _ := unpack(packets); !sameFrames(got, frames) {
		t.Errorf("with the first packet overtaken: %d frames", len(got))
	}
}

func TestSchedule(t *testing.T) {
	const start, delay = time.Hour, 100 * time.Millisecond
	packets, r := pack(syntheticFrames(4, 10)), NewReceiver() // four packets, then one a frame
	r.SetDelay(delay)
	due := func(at time.Duration, want bool) {
		t.Helper()
		if _, early := r.Pull(at - 1); early || r.Deadline() != at {
			t.Fatalf("deadline %v, want %v", r.Deadline(), at)
		}
		if _, ok := r.Pull(at); ok != want {
			t.Fatalf("a frame at %v: %v", at, ok)
		}
	}
	for _, p := range packets[:4] {
		must(t, r.Push(start, p))
	}
	must(t, r.Push(start+interval+30*time.Millisecond, packets[4]))
	due(start+delay, true)
	due(start+interval+delay, true)
	must(t, r.Push(start+4*interval, packets[6]))
	due(start+4*interval+delay, false)
	if want := (ReceiverStats{Packets: 6, Frames: 2, Lost: 1, Skipped: 1}); r.Stats() != want || r.Deadline() != never {
		t.Errorf("%+v", r.Stats())
	}
}

func rawPacket(seq int, timestamp uint32, marker bool, payload []byte) []byte {
	p, _ := (&rtp.Packet{Header: rtp.Header{Version: 2, SequenceNumber: uint16(seq), Timestamp: timestamp, Marker: marker}, Payload: payload}).Marshal()
	return p
}

func (r *Receiver) holds() int { return cap(r.assembly.data) + r.heldSize + r.readySize }

func TestFloodsHaveABoundedCostAndThePictureReturns(t *testing.T) {
	const count = 8000
	filling := bytes.Repeat([]byte{0xaa}, 1100)
	for name, c := range map[string]struct {
		packet    func(n int) []byte
		oversized int
	}{
		"endless fragment": {func(n int) []byte {
			return rawPacket(n, 0, false, append([]byte{nalFUA, nalIDR | fuStart>>min(n*8, 8)}, filling...))
		}, 1},
		"endless frame": {func(n int) []byte { return rawPacket(n, 0, false, append([]byte{nalSEI}, filling...)) }, 1},
		"tiny units":    {func(n int) []byte { return rawPacket(n, 0, false, []byte{nalSEI, 1}) }, 1},
		"only starts": {func(n int) []byte {
			return rawPacket(n, 0, false, append([]byte{nalFUA, nalIDR | fuStart}, filling...))
		}, 0},
		"gaps":           {func(n int) []byte { return rawPacket(2*n-count, uint32(n), true, append([]byte{nalSEI}, filling...)) }, 0},
		"other sequence": {func(n int) []byte { return rawPacket(n+20000, uint32(n), true, []byte{nalSEI, 1}) }, 0},
	} {
		r, told := NewReceiver(), 0
		push := func(p []byte) {
			if err := r.Push(0, p); errors.Is(err, errOversized) {
				told++
			} else {
				must(t, err)
			}
		}
		for n := range count {
			push(c.packet(n))
			if r.holds() > 3<<20 || len(r.held) > maxHeld {
				t.Fatalf("%s: holds %d octets", name, r.holds())
			}
		}
		want := synthetic(0, 10)
		for _, p := range NewSender(97, 0, count, 90000).Packets(&want, 0) {
			push(p)
		}
		if got, ok := r.Pull(time.Second); !ok || !bytes.Equal(got.Data, want.Data) || r.Stats().Oversized != c.oversized || told != c.oversized {
			t.Errorf("%s: %v, %+v", name, ok, r.Stats())
		}
	}
}

func TestFramesThatNobodyPullsAreBounded(t *testing.T) {
	for _, size := range []int{1, 20000} {
		r := NewReceiver()
		for _, p := range pack(syntheticFrames(600, size)) {
			must(t, r.Push(0, p))
		}
		if len(r.ready) > maxReady || r.readySize > maxReadySize || r.Stats().Skipped == 0 {
			t.Errorf("%d frames of %d octets", len(r.ready), r.readySize)
		}
	}
}

func TestMalformedPayloadCountsAsALoss(t *testing.T) {
	frames := syntheticFrames(7, 10)
	for _, payload := range []string{"\x1c", "\x1c\x80", "\x18\x00\x09\x41", "\x18\x00\x00\x41", "\x19\x00", "\xc1\x9a"} {
		packets := pack(frames)
		packets[5] = append(packets[5][:rtpHeader], payload...)
		if got, _ := unpack(packets); NewReceiver().Push(0, packets[5]) == nil || !sameFrames(got, slices.Concat(frames[:2], frames[5:])) {
			t.Errorf("%q: %d frames", payload, len(got))
		}
	}
}

// framed puts a length before each packet (RFC 4571).
func framed(packets [][]byte) (data []byte) {
	for _, p := range packets {
		data = append(binary.BigEndian.AppendUint16(data, uint16(len(p))), p...)
	}
	return data
}

func unframed(data []byte) (packets [][]byte) {
	for len(data) >= 2 {
		end := min(2+int(binary.BigEndian.Uint16(data)), len(data))
		packets, data = append(packets, data[2:end]), data[end:]
	}
	return packets
}

func FuzzReceiver(f *testing.F) {
	f.Add(framed(pack(syntheticFrames(7, 4))))
	f.Add(framed(pack(syntheticFrames(2, 1300))))
	f.Fuzz(func(t *testing.T, data []byte) {
		frames, stats := unpack(unframed(data))
		if len(frames) > 0 && !frames[0].Key || stats.Frames != len(frames) || stats.Lost < 0 {
			t.Fatalf("%+v", stats)
		}
	})
}

// BenchmarkSecond handles one second of a 2 Mbit/s stream in each operation.
func BenchmarkSecond(b *testing.B) {
	frames := syntheticFrames(25, 2_000_000/8/30)
	packets := pack(frames)
	b.Run("send", func(b *testing.B) {
		for b.Loop() {
			pack(frames)
		}
	})
	b.Run("receive", func(b *testing.B) {
		for b.Loop() {
			unpack(packets)
		}
	})
}
