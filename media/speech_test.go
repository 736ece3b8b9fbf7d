package media

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/internal/amrwb"
)

func dot(a, b []int16) (sum float64) {
	for i := range min(len(a), len(b)) {
		sum += float64(a[i]) * float64(b[i])
	}
	return sum
}

func TestEveryModeAndPacking(t *testing.T) {
	in := voice(25)
	for mode, size := range []int{18, 24, 33, 37, 41, 47, 51, 59, 61} {
		f := amr(t, mode, true)
		packets := encode(t, f, in)
		if got := len(packets[0]) - rtpHeaderSize - 1; got != size {
			t.Errorf("mode %d: frame of %d octets, want %d", mode, got, size)
		}
		want := listen(t, f, false).hear(packets).frames
		a, b := samples(in), samples(want)[95:] // the codec's delay
		if c := dot(a, b) / math.Sqrt(dot(a, a)*dot(b, b)); c < 0.7 {
			t.Errorf("mode %d: correlation with the input is %.2f", mode, c)
		}
		for _, f.OctetAlign = range []bool{false, true} {
			for _, f.FramesPerPacket = range []int{1, 3, 12} {
				if !slices.Equal(listen(t, f, false).hear(encode(t, f, in)).frames, want) {
					t.Errorf("%+v decodes differently", f)
				}
				other := f
				other.OctetAlign = !f.OctetAlign
				if err := listen(t, other, false).Push(0, encode(t, f, in[:f.FramesPerPacket])[0]); !errors.Is(err, ErrWrongPacking) {
					t.Errorf("%+v in the other packing: %v", f, err)
				}
			}
		}
	}
}

func TestDTX(t *testing.T) {
	in := slices.Concat(voice(12), make([]Frame, 96), voice(12))
	for _, perPacket := range []int{1, 4} {
		f := amr(t, 2, false)
		f.DTX, f.FramesPerPacket = true, perPacket
		packets := encode(t, f, in)
		markers := 0
		for _, p := range packets {
			markers += int(p[1] >> 7)
		}
		if len(packets) > 32/perPacket+16 || perPacket == 1 && markers != 2 {
			t.Errorf("%d packets, %d markers", len(packets), markers)
		}
		bothModes(t, func(t *testing.T, clocked bool) {
			l := listen(t, f, clocked).hear(packets)
			if s := l.Stats(); s.Frames != len(in) || l.count(Comfort) < 80 || s.Concealed+s.Lost+s.Slipped != 0 {
				t.Errorf("%d comfort frames, %+v", l.count(Comfort), s)
			}
		})
	}
}

func TestFramesWithoutSpeechAreNotErrors(t *testing.T) {
	for kind, want := range map[uint8]FrameKind{amrwb.SID: Comfort, amrwb.SpeechLost: Concealed, amrwb.NoData: Comfort} {
		for _, octetAlign := range []bool{false, true} {
			f := amr(t, 2, octetAlign)
			speech := encode(t, f, voice(1))[0][rtpHeaderSize:]
			packets := [][]byte{packet(0, 0, speech)}
			for i := 1; i <= 20; i++ { // gaps in the timestamps, none in the sequence
				packets = append(packets, packet(i, uint32(i*8*FrameSamples), amrwb.Append(nil, []amrwb.Frame{{Type: kind}}, octetAlign)))
			}
			l := listen(t, f, false).hear(append(packets, packet(21, 161*FrameSamples, speech)))
			if s := l.Stats(); s.Frames != 162 || s.Lost != 0 || l.count(Speech) != 2 || l.count(want) < 20 || l.infos[8].Kind != want {
				t.Errorf("frame type %d: %+v", kind, s)
			}
		}
	}
}

func TestL16RepeatsAndFades(t *testing.T) {
	packets := encode(t, l16, slices.Repeat([]Frame{flat(1000)}, 6))
	l := listen(t, l16, false).hear(slices.Delete(packets, 1, 5))
	want := []Frame{flat(1000), flat(900), flat(600), flat(300), {}, flat(1000)}
	if s := l.Stats(); !slices.Equal(l.frames, want) || s.Lost != 4 || s.Concealed != 4 {
		t.Errorf("%+v", s)
	}
}

func TestAMRRepeatsAndFades(t *testing.T) {
	f := amr(t, 2, true)
	packets := encode(t, f, voice(30))
	lost := listen(t, f, false).hear(slices.Delete(slices.Clone(packets), 20, 26))
	level := func(i int) float64 { return math.Sqrt(dot(lost.frames[i][:], lost.frames[i][:])) }
	for i, want := range []float64{0.9, 0.6, 0.3} {
		if got := level(20+i) / level(19); got < want/2 || got > want*2 {
			t.Errorf("lost frame %d is at %.2f of the last good one, want about %.1f", i+1, got, want)
		}
	}
	if level(25) > level(19)/10 {
		t.Error("a long loss does not fade out")
	}
	for _, p := range packets[20:26] {
		p[rtpHeaderSize+1] &^= 4 // the Q bit
	}
	if !slices.Equal(listen(t, f, false).hear(packets).frames, lost.frames) {
		t.Error("damaged frames are not treated as lost")
	}
}

func TestL16OfAnyPacketLength(t *testing.T) {
	in := samples(voice(40))[:40*FrameSamples-77]
	for _, size := range []int{1, 160, 333, 694, 4000} {
		var packets [][]byte
		for part := range slices.Chunk(in, size) {
			payload, _ := binary.Append(nil, binary.BigEndian, part)
			packets = append(packets, packet(len(packets), uint32(5+len(packets)*size), payload))
		}
		if got := samples(listen(t, l16, false).hear(packets).frames); !slices.Equal(got, slices.Concat(in, make([]int16, 77))) {
			t.Errorf("%d samples to a packet: the speech changed", size)
		}
	}
}

func TestBeginMarksAndFollowsTheClock(t *testing.T) {
	s, err := NewSender(l16, 7, 9, 1000)
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range []struct {
		at        time.Duration
		timestamp uint32
	}{{time.Hour, 1000}, {time.Hour + time.Second, 17000}, {time.Hour + time.Second, 17640}} {
		s.Begin(c.at)
		p := s.Encode(&Frame{})
		if p[1] != 0x80|97 || timestampOf(p) != c.timestamp || int(p[3]) != 9+2*i {
			t.Errorf("burst %d starts with % x", i, p[:rtpHeaderSize])
		}
		if s.Encode(&Frame{})[1] != 97 {
			t.Error("the second packet is marked")
		}
	}
	if s.Close(); s.Encode(&Frame{}) != nil {
		t.Error("a closed sender sends")
	}
}

func TestBadSettings(t *testing.T) {
	for _, f := range []Format{{Codec: 9}, {Mode: 9}, {Mode: -1}, {Codec: L16, PayloadType: 128}, {Codec: L16, FramesPerPacket: 13}} {
		if _, err := NewSender(f, 0, 0, 0); err == nil {
			t.Errorf("%+v was accepted", f)
		}
	}
	for _, o := range []ReceiverOptions{{MinDelay: -1}, {MinDelay: 2 * ms, MaxDelay: ms}, {MaxDelay: time.Minute}} {
		if _, err := NewReceiver(l16, o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}

func TestRefusedPackets(t *testing.T) {
	l := listen(t, l16, false)
	l.push(0, packet(0, 0, []byte{0, 1}))
	second, other := packet(1, 1, []byte{0, 1}), packet(1, 1, []byte{0, 1})
	second[11]++
	other[1]++
	for _, c := range []struct {
		packet []byte
		want   error
	}{{nil, ErrPayload}, {make([]byte, 14), ErrPayload}, {packet(1, 1, []byte{0}), ErrPayload}, {other, ErrPayloadType}, {second, ErrSSRC}} {
		if err := l.Push(0, c.packet); !errors.Is(err, c.want) {
			t.Errorf("% x: %v, want %v", c.packet, err, c.want)
		}
	}
	l.Reset()
	l.push(0, second)
}

// speechPath returns a function that takes one frame from sender to listener.
func speechPath(t testing.TB, f Format) func() {
	s, err := NewSender(f, 7, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	r, in, out, i := listen(t, f, true), voice(50), new(Frame), 0
	return func() {
		err := r.Push(slot(i), s.Encode(&in[i%len(in)]))
		if _, ok := r.Pull(slot(i)+15*ms, out); !ok || err != nil {
			t.Fatal("no frame", err)
		}
		i++
	}
}

func TestL16DoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(100, speechPath(t, l16)); n != 0 {
		t.Errorf("%v allocations a frame", n)
	}
}

func BenchmarkSendAndReceive(b *testing.B) {
	run := func(b *testing.B, f Format) {
		step := speechPath(b, f)
		b.ReportAllocs()
		for b.Loop() {
			step()
		}
	}
	b.Run("L16", func(b *testing.B) { run(b, l16) })
	b.Run("AMR-WB-12.65", func(b *testing.B) { run(b, amr(b, 2, false)) })
	b.Run("AMR-WB-23.85", func(b *testing.B) { run(b, amr(b, 8, false)) })
}
