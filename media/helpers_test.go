package media

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

const ms = time.Millisecond

var l16 = Format{Codec: L16, PayloadType: 97}

func amr(t testing.TB, mode int, octetAlign bool) Format {
	t.Helper()
	if err := AMRWB.Available(); err != nil {
		testenv.Skip(t, err.Error())
	}
	return Format{Codec: AMRWB, PayloadType: 97, Mode: mode, OctetAlign: octetAlign}
}

// voice is a vowel-like signal with a moving pitch.
func voice(frames int) []Frame {
	out := make([]Frame, frames)
	phase := 0.0
	for n := range frames * FrameSamples {
		phase += 2 * math.Pi * (150 + 40*math.Sin(float64(n)/1500)) / SampleRate
		out[n/FrameSamples][n%FrameSamples] = int16(5000*math.Sin(phase) + 3000*math.Sin(3*phase) + 1500*math.Sin(7*phase))
	}
	return out
}

func flat(v int16) (f Frame) {
	for i := range f {
		f[i] = v
	}
	return f
}

func samples(frames []Frame) (out []int16) {
	for i := range frames {
		out = append(out, frames[i][:]...)
	}
	return out
}

// encode sends one burst, whose sequence number and timestamp both wrap.
func encode(t testing.TB, f Format, frames []Frame) (packets [][]byte) {
	t.Helper()
	s, err := NewSender(f, 7, 65530, math.MaxUint32-1000)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	s.Begin(0)
	for i := range frames {
		if p := s.Encode(&frames[i]); p != nil {
			packets = append(packets, bytes.Clone(p))
		}
	}
	if p := s.Flush(); p != nil {
		packets = append(packets, bytes.Clone(p))
	}
	return packets
}

func packet(seq int, timestamp uint32, payload []byte) []byte {
	p := binary.BigEndian.AppendUint16([]byte{0x80, 97}, uint16(seq))
	p = binary.BigEndian.AppendUint32(p, timestamp)
	return append(append(p, 0, 0, 0, 7), payload...)
}

func timestampOf(p []byte) uint32 { return binary.BigEndian.Uint32(p[4:]) }

// listener drives a Receiver in virtual time, pulling at each deadline.
type listener struct {
	*Receiver
	t      testing.TB
	now    time.Duration
	frames []Frame
	infos  []FrameInfo
	times  []time.Duration
}

func listen(t testing.TB, f Format, clocked bool) *listener {
	t.Helper()
	r, err := NewReceiver(f, ReceiverOptions{MinDelay: 15 * ms, Clocked: clocked})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return &listener{Receiver: r, t: t}
}

func (l *listener) runTo(until time.Duration) {
	for l.Deadline() <= until {
		l.now = max(l.now, l.Deadline())
		var f Frame
		info, ok := l.Pull(l.now, &f)
		if !ok {
			l.t.Fatalf("no frame at the deadline, %v", l.now)
		}
		l.frames, l.infos, l.times = append(l.frames, f), append(l.infos, info), append(l.times, l.now)
	}
	l.now = max(l.now, until)
}

func (l *listener) push(at time.Duration, p []byte) {
	l.runTo(at)
	if err := l.Push(l.now, p); err != nil {
		l.t.Fatal(err)
	}
}

// hear delivers a burst punctually and drains it.
func (l *listener) hear(packets [][]byte) *listener {
	start := l.now
	for _, p := range packets {
		l.push(start+time.Duration(timestampOf(p)-timestampOf(packets[0]))*time.Second/SampleRate, p)
	}
	return l.finish()
}

func (l *listener) finish() *listener {
	l.End()
	l.runTo(l.now + time.Minute)
	return l
}

func (l *listener) count(kind FrameKind) (n int) {
	for _, info := range l.infos {
		if info.Kind == kind {
			n++
		}
	}
	return n
}

func slot(i int) time.Duration { return time.Duration(i) * FrameDuration }

func bothModes(t *testing.T, test func(t *testing.T, clocked bool)) {
	t.Run("unclocked", func(t *testing.T) { test(t, false) })
	t.Run("clocked", func(t *testing.T) { test(t, true) })
}
