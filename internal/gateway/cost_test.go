package gateway

import (
	"fmt"
	"net/netip"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

func withCodec(t testing.TB, codec media.Codec) func(*config.Settings) {
	if err := codec.Available(); err != nil {
		testenv.Skip(t, err.Error())
	}
	return func(s *config.Settings) { s.Audio.Codec = codec }
}

// wire hands a node's datagrams to one other at once, with none of the rig's copies.
type wire struct {
	*node
	to *node
}

func (w wire) Send(d radio.Datagram) error {
	d.Src = netip.AddrPortFrom(w.settings.Radio.Address, d.Dst.Port())
	w.to.Receive(w.rig.time(), d)
	return nil
}

// speechPath returns a function that takes a second of speech from one radio's
// sound card to another's, under SRTP.
func speechPath(t testing.TB, codec media.Codec) func() {
	r := newRig(t)
	alice, bob := r.add("alice", nil, withCodec(t, codec)), r.add("bob", nil, withCodec(t, codec))
	alice.env.SoundCard, bob.env.Clocked = true, true
	speech, played := noise(1, time.Second), 0
	alice.press()
	alice.speak(OwnSource, speech, 0)
	r.run(2 * ms)
	alice.env.Network = wire{alice, bob}
	bob.env.Speaker = func(*media.Frame) { played++ }
	return func() {
		played = 0
		for i := 0; i < len(speech); i += media.FrameSamples {
			r.run(media.FrameDuration)
			alice.CaptureCard(r.time(), (*media.Frame)(speech[i:]), ms)
		}
		if played != 50 || bob.speaker.playing.burst.concealed > 0 {
			t.Fatalf("%d frames were played, in %+v", played, bob.speaker.playing.burst)
		}
	}
}

// A run is a whole second, so that AllocsPerRun cannot round a rare allocation away.
func TestSpeechPathDoesNotAllocate(t *testing.T) {
	for _, codec := range []media.Codec{media.L16, media.AMRWB} {
		t.Run(codec.String(), func(t *testing.T) {
			allowed := 0.0
			if info, _ := debug.ReadBuildInfo(); codec == media.AMRWB && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
				allowed = 49 // the detector drops one in four of what purego's 100 calls put in a sync.Pool
			}
			if n := testing.AllocsPerRun(1, speechPath(t, codec)); n > allowed {
				t.Errorf("%v allocations in 50 packets", n)
			}
		})
	}
}

// tape is what one radio was sent.
type tape struct {
	settings *config.Settings
	heard    []flying
	bursts   int
}

// recordTape has others talk to a radio that is in all of their groups. Only it gets their speech.
func recordTape(b *testing.B, groups, peers int, turn time.Duration) *tape {
	r, speech := newRig(b), noise(1, turn)
	in := func(from, to int) func(*config.Settings) {
		return func(s *config.Settings) {
			withCodec(b, media.AMRWB)(s)
			s.Groups = nil
			for i := from; i < to; i++ {
				s.Groups = append(s.Groups, r.group(fmt.Sprint("group", i), byte(1+i)))
			}
		}
	}
	listener := r.add("listener", nil, in(0, groups))
	t := &tape{settings: listener.settings, bursts: groups * peers}
	r.extra = func(d radio.Datagram, to *node) time.Duration {
		if to == listener && d.Src.Addr() != t.settings.Radio.Address {
			t.heard = append(t.heard, flying{at: r.now, Datagram: d})
		}
		if d.Class == radio.Speech || to.ports[d.Dst] == 0 {
			return -1
		}
		return 0
	}
	for i := range groups * peers {
		r.add(fmt.Sprint("peer", i), speech, in(i%groups, i%groups+1))
		r.run(50 * ms)
	}
	r.run(time.Second)
	for talkers := range slices.Chunk(r.nodes[1:], groups) {
		for _, act := range []func(*node){(*node).press, (*node).release} {
			for _, n := range talkers {
				act(n)
				r.run(media.FrameDuration / time.Duration(groups))
			}
			r.run(turn)
		}
	}
	return t
}

type deaf struct{ *node }

func (deaf) Send(radio.Datagram) error { return nil }

// play gives the CPU time that a new radio spends on the tape.
func (t *tape) play(b *testing.B, speaker func(*media.Frame)) time.Duration {
	r, bursts := newRig(b), 0
	began := cpuTime(b)
	n := r.add("listener", nil, func(s *config.Settings) { *s = *t.settings })
	n.env.Network, n.env.Speaker = deaf{n}, speaker
	n.env.Emit = func(e *event.Event) {
		if e.Kind == event.ListenEnded {
			bursts++
		}
	}
	runTo := func(end time.Duration) {
		for r.now = n.Deadline(); r.now < end; r.now = n.Deadline() {
			n.Advance(r.time())
		}
		r.now = end
	}
	for _, f := range t.heard {
		runTo(f.at)
		n.Receive(r.time(), f.Datagram)
	}
	runTo(r.now + time.Second)
	spent := cpuTime(b) - began
	if bursts != t.bursts || len(n.drops) > 0 {
		b.Fatalf("heard %d of %d bursts, and dropped %v", bursts, t.bursts, n.drops)
	}
	return spent
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkTenfold compares the median CPU time of one radio's core at two loads:
// 4 and 40 groups that each have a talker at once, and a group whose 20 or 200
// peers join and talk in turn. A radio decodes one call, whatever the load, so
// the figures with no speaker show better how the rest grows.
func BenchmarkTenfold(b *testing.B) {
	compare := func(b *testing.B, usual, tenfold *tape) {
		for i, speaker := range []func(*media.Frame){func(*media.Frame) {}, nil} {
			b.Run([]string{"speaker", "no-speaker"}[i], func(b *testing.B) {
				var spent [2][]time.Duration
				for b.Loop() {
					spent[0], spent[1] = append(spent[0], usual.play(b, speaker)), append(spent[1], tenfold.play(b, speaker))
				}
				median := func(d []time.Duration) float64 { slices.Sort(d); return d[len(d)/2].Seconds() * 1000 }
				b.ReportMetric(median(spent[0]), "usual-ms")
				b.ReportMetric(median(spent[1]), "tenfold-ms")
				b.ReportMetric(median(spent[1])/median(spent[0]), "times")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
	b.Run("groups", func(b *testing.B) {
		compare(b, recordTape(b, 4, 1, 10*time.Second), recordTape(b, 40, 1, 10*time.Second))
	})
	b.Run("peers", func(b *testing.B) { compare(b, recordTape(b, 1, 20, time.Second), recordTape(b, 1, 200, time.Second)) })
}
