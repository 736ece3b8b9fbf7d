package media

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func TestSchedule(t *testing.T) {
	bothModes(t, func(t *testing.T, clocked bool) {
		in := voice(100)
		packets := encode(t, l16, in)
		l := listen(t, l16, clocked).hear(packets)
		if !slices.Equal(l.frames, in) || l.Deadline() != never {
			t.Fatal("the speech changed")
		}
		for i, at := range l.times {
			if at != slot(i)+15*ms || l.infos[i].Timestamp != timestampOf(packets[i]) {
				t.Fatalf("frame %d: %+v at %v", i, l.infos[i], at)
			}
		}
	})
}

func TestUnderrun(t *testing.T) {
	for clocked, want := range map[bool]int{false: 1, true: 10} {
		l := listen(t, l16, clocked)
		l.push(0, encode(t, l16, voice(1))[0])
		l.runTo(slot(10))
		if l.finish(); len(l.frames) != want || l.count(Concealed) != want-1 {
			t.Errorf("clocked %v: %+v", clocked, l.Stats())
		}
	}
}

func TestReorderingAndDuplicates(t *testing.T) {
	in := voice(6)
	packets := encode(t, l16, in)
	l := listen(t, l16, false)
	for n, i := range []int{1, 0, 0, 3, 2, 4, 5, 1} {
		l.push(time.Duration(n)*10*ms, packets[i])
	}
	if s := l.finish().Stats(); !slices.Equal(l.frames, in) || s.Duplicates != 2 || s.Lost+s.Late != 0 {
		t.Errorf("%+v", s)
	}
}

func TestLatePacketTeachesTheDelay(t *testing.T) {
	bothModes(t, func(t *testing.T, clocked bool) {
		packets := encode(t, l16, voice(4))
		l := listen(t, l16, clocked)
		l.push(0, packets[0])
		l.push(slot(2), packets[2])
		l.push(slot(3), packets[3])
		l.push(slot(1)+60*ms, packets[1])
		l.Reset()
		l.push(time.Second, packets[0])
		if s := l.Stats(); s.Late != 1 || s.Lost != 0 || l.Deadline() != time.Second+65*ms {
			t.Errorf("next burst due at %v, %+v", l.Deadline(), s)
		}
	})
}

func TestClockedAdaptsToJitterAndBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	l := listen(t, l16, true)
	var settled ReceiverStats
	for i, p := range encode(t, l16, slices.Repeat(voice(50), 80)) {
		at := slot(i)
		if i < 2000 {
			at += time.Duration(random.IntN(80)) * ms
		}
		l.push(at, p)
		switch s := l.Stats(); i {
		case 500:
			settled = s
		case 2000:
			if s.Late-settled.Late > 15 || s.Delay < 50*ms || s.Delay > 130*ms || s.Jitter < 10*ms {
				t.Errorf("in jitter: %+v after %+v", s, settled)
			}
		}
	}
	if s := l.Stats(); s.Delay > 45*ms {
		t.Errorf("after jitter: %+v", s)
	}
}

func TestDriftOf200PPMForAnHour(t *testing.T) {
	bothModes(t, func(t *testing.T, clocked bool) {
		t.Parallel()
		const frames = int(time.Hour / FrameDuration)
		// Only timing matters here, and the race detector is slow on samples.
		for _, ppm := range []int{-200, 200} {
			l := listen(t, l16, clocked)
			l.track = &timingTrack{}
			out := new(Frame)
			for i := range frames {
				now := slot(i) + slot(i*ppm)/1e6
				for l.Deadline() <= now {
					l.Pull(l.Deadline(), out)
				}
				if err := l.Push(now, packet(i, uint32(i*FrameSamples), nil)); err != nil || l.Stats().Delay > 50*ms {
					t.Fatalf("%d ppm, frame %d: %v, %+v", ppm, i, err, l.Stats())
				}
			}
			s := l.Stats()
			if s.Late != 0 || clocked && (s.Slipped < 34 || s.Slipped > 37) || !clocked && (s.Slipped != 0 || s.Frames+l.Buffered() != frames) {
				t.Errorf("%d ppm: %+v", ppm, s) // the clocks part by 36 frames
			}
		}
	})
}

// timingTrack is a track of silent frames, one to a packet.
type timingTrack struct{ amrTrack }

func (t *timingTrack) parse([]byte) (int64, error) { t.count = 1; return FrameSamples, nil }
func (t *timingTrack) conceal(*Frame) FrameKind    { return Concealed }
func (t *timingTrack) reset()                      {}

func (t *timingTrack) play(index int64, _ int, _ *Frame) FrameKind {
	defer t.forget(index)
	if t.fill(index) == absent {
		return Concealed
	}
	return Speech
}

func TestDriftSlipsQuietFrames(t *testing.T) {
	in := slices.Repeat(slices.Concat(voice(30), make([]Frame, 10)), 30)
	l := listen(t, l16, true)
	for i, p := range encode(t, l16, in) {
		l.push(slot(i)-slot(i)/200, p)
	}
	silent := func(f Frame) bool { return f == Frame{} }
	l.finish()
	if got, want := len(slices.DeleteFunc(l.frames, silent)), 900; got != want || l.Stats().Slipped < 4 {
		t.Errorf("%d of %d loud frames, %+v", got, want, l.Stats())
	}
}

func TestStallOfTwoSeconds(t *testing.T) {
	in := voice(600)
	packets := encode(t, l16, in)
	for name, arrival := range map[string]func(int) time.Duration{
		"backlog": func(i int) time.Duration { return max(slot(i), slot(150)) },
		"shift":   func(i int) time.Duration { return slot(i + 100) },
	} {
		t.Run(name, func(t *testing.T) {
			bothModes(t, func(t *testing.T, clocked bool) {
				l := listen(t, l16, clocked)
				var worst time.Duration
				for i, p := range packets {
					if i < 50 {
						l.push(slot(i), p)
					} else {
						l.push(arrival(i), p)
					}
					s := l.Stats()
					if worst = max(worst, s.Delay); i >= 400 && (s.Delay > 45*ms || s.Delay < 10*ms) {
						t.Fatalf("at frame %d: %+v", i, s)
					}
				}
				l.finish()
				if !clocked && !slices.Equal(l.frames, in) {
					t.Error("the speech changed")
				}
				if clocked && name == "backlog" && worst < 1900*ms {
					t.Errorf("the delay was reported as at most %v", worst)
				}
				for i, at := range l.times {
					if clocked && at != slot(i)+15*ms {
						t.Fatalf("frame %d came at %v", i, at)
					}
				}
			})
		})
	}
}

func TestStalledSoundCardIsNotOwedFrames(t *testing.T) {
	l := listen(t, l16, true)
	l.push(0, encode(t, l16, voice(1))[0])
	l.now = time.Hour
	if l.runTo(time.Hour); len(l.frames) != 1 {
		t.Errorf("%d frames", len(l.frames))
	}
}

func TestUnclockedIsExactUnderAnyLoad(t *testing.T) {
	testenv.SeedRapid(t)
	in := voice(40)
	packets := encode(t, l16, in)
	rapid.Check(t, func(rt *rapid.T) {
		l := listen(t, l16, false)
		for _, p := range packets {
			l.push(l.now+rapid.SampledFrom([]time.Duration{0, ms, 20 * ms, 90 * ms, 5 * time.Second}).Draw(rt, "wait"), p)
		}
		if l.runTo(l.now + time.Minute); !slices.Equal(l.frames, in) {
			rt.Fatalf("%+v", l.Stats())
		}
	})
}

func TestTimestampJumpsAreClosedUp(t *testing.T) {
	bothModes(t, func(t *testing.T, clocked bool) {
		for _, jump := range []int32{SampleRate, 1 << 30, -1 << 31, -SampleRate, -FrameSamples} {
			in := voice(20)
			l := listen(t, l16, clocked)
			for i, p := range encode(t, l16, in) {
				l.push(slot(i), packet(i, timestampOf(p)+uint32(i/3)*uint32(jump), p[rtpHeaderSize:]))
			}
			if !slices.Equal(l.finish().frames, in) {
				t.Errorf("jumps of %d: %+v", jump, l.Stats())
			}
		}
	})
}

func TestBufferIsBounded(t *testing.T) {
	bothModes(t, func(t *testing.T, clocked bool) {
		l := listen(t, l16, clocked)
		for i, p := range encode(t, l16, make([]Frame, 400)) {
			err := l.Push(0, p)
			if errors.Is(err, ErrOverflow) != (!clocked && i >= ringFrames) || l.Buffered() != min(i+1, ringFrames) {
				t.Fatalf("packet %d: %v with %d buffered", i, err, l.Buffered())
			}
		}
	})
}

// FuzzReceiver reads its input as steps of wait, length and RTP packet.
func FuzzReceiver(f *testing.F) {
	formats := []Format{l16}
	if AMRWB.Available() == nil {
		formats = append(formats, amr(f, 0, false), amr(f, 0, true))
	}
	for i, format := range formats {
		var script []byte
		for _, p := range encode(f, format, voice(4)) {
			script = append(binary.BigEndian.AppendUint16(append(script, 20), uint16(len(p))), p...)
		}
		f.Add(script, uint8(i), i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, script []byte, format uint8, clocked bool) {
		l := listen(t, formats[int(format)%len(formats)], clocked)
		packets, octets := 0, len(script)
		for ; len(script) > 3; packets++ {
			n := min(int(binary.BigEndian.Uint16(script[1:])), len(script)-3)
			l.runTo(l.now + time.Duration(script[0])*ms)
			_ = l.Push(l.now, script[3:3+n])
			if script = script[3+n:]; l.Buffered() > ringFrames {
				t.Fatalf("%d frames buffered", l.Buffered())
			}
		}
		limit := 2*int(l.now/FrameDuration) + 2*octets + 12*packets + 40
		if l.finish(); len(l.frames) > limit || l.Deadline() != never {
			t.Fatalf("%d frames from %d packets", len(l.frames), packets)
		}
	})
}
