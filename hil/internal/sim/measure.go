package sim

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// codecDelay is by how much AMR-WB's decoded samples follow those encoded: 95 samples.
const codecDelay = 6 * time.Millisecond

// Trial is one group of radios with their default settings and encrypted
// AMR-WB. Each trial has a world of its own, so trials are independent.
type Trial struct {
	Options
	Radios int
	// Loss is of datagrams on the plain link, and of transport blocks on the sidelink.
	Loss float64
	// InCall has all radios in a call with an idle floor. Otherwise there is no call.
	InCall bool
	// PRBs is the width of the sidelink; 0 for the default.
	PRBs   int
	adjust func(*config.Settings) // may be nil
}

type trial struct {
	*world
	dice *rand.Rand
}

// begin makes the world. env gives each radio's ears.
func (t Trial) begin(env func(w *world, i int) gateway.Env) (*trial, error) {
	conditions := link.Conditions{Delay: time.Millisecond, Loss: t.Loss}
	if t.Sidelink {
		conditions.Loss, conditions.BlockLoss = 0, t.Loss
	}
	w := &trial{newWorld(t.Seed, conditions), rand.New(rand.NewPCG(t.Seed, 3))}
	w.prbs = t.PRBs
	_, err := w.prepare(Options{Seed: t.Seed, Sidelink: t.Sidelink})
	if err = errors.Join(err, media.AMRWB.Available()); err != nil {
		return nil, err
	}
	key := w.newKey()
	for i := range t.Radios {
		s := w.member(i)
		s.Audio.Codec, s.Security.Media, s.Groups[0].Keys = media.AMRWB, config.MediaRequired, []security.GroupKey{key}
		// Neighbouring IDs would keep out of each other's subframes; unrelated ones are the harder case.
		s.Radio.PC5.L2ID = uint32(i+1)<<14 | w.dice.Uint32N(1<<14)
		if s.Calls.ProbeAtStart = false; t.adjust != nil {
			t.adjust(s)
		}
		err = errors.Join(err, w.add(s, env(w.world, i)).powerOn())
	}
	if t.InCall && err == nil {
		err = w.gather()
	}
	w.run(time.Second + time.Duration(w.dice.Int64N(int64(time.Second))))
	if err != nil {
		w.close()
	}
	return w, err
}

var errNoCall = errors.New("the radios did not all join the call within five minutes: lower the loss")

func (w *trial) gather() error {
	err := w.nodes[0].do(gateway.Command{Action: "call"})
	for _, n := range w.nodes {
		for _, in := groupCall(n); !in && err == nil; _, in = groupCall(n) {
			if w.run(5 * time.Second); w.now > 5*time.Minute {
				return errNoCall
			}
		}
	}
	return err
}

// Talk is what came of one press.
type Talk struct {
	// Access is from the press to the grant, or ptt.Never.
	Access time.Duration
	// MouthToEar has the delay of each frame that a listener played, concealed or not.
	MouthToEar []time.Duration
	// Due is the frames spoken, times the listeners; Heard is those played as they were sent.
	Due, Heard int
}

// ear follows one listener's speaker, which plays the talker's frames in order from the first that arrives.
type ear struct {
	first   uint32 // RTP timestamp
	started bool
	played  []time.Duration
}

// delays gives each played frame's, from the RTP timestamps sent and the time when the first was spoken.
func (e *ear) delays(sent []uint32, spoken time.Duration) (delays []time.Duration) {
	first := slices.Index(sent, e.first)
	for k, at := range e.played {
		delays = append(delays, at+codecDelay-spoken-time.Duration(first+k)*media.FrameDuration)
	}
	return delays
}

// Talk has one radio press, and speak from the moment of the grant. The speech
// must end before the call is announced again, or a late joiner is misjudged.
// If speaker is not nil, it sees each frame played.
func (t Trial) Talk(speech []int16, speaker func(sinceSpeech time.Duration, listener int, f *media.Frame)) (Talk, error) {
	talk, ears, talker := Talk{Access: ptt.Never}, make([]ear, t.Radios), int(t.Seed%uint64(t.Radios))
	var pressed, spoken time.Duration
	const longestWait = 5 * time.Second
	samples := func(d time.Duration) int { return int(d * media.SampleRate / time.Second) }
	recording := make([]int16, samples(longestWait)+len(speech))
	w, err := t.begin(func(w *world, i int) gateway.Env {
		return gateway.Env{
			Recording: recording,
			Emit: func(e *event.Event) {
				switch {
				case e.Kind == event.FloorGranted && talk.Access == ptt.Never && w.now-pressed < longestWait:
					talk.Access = w.now - pressed
					copy(recording[samples(talk.Access):], speech)
				case e.Kind == event.TalkStarted:
					spoken = w.now - e.Delay
				case e.Kind == event.TalkEnded:
					talk.Due += e.Burst.Frames * (t.Radios - 1)
				case e.Kind == event.ListenEnded:
					talk.Heard += e.Burst.Frames
				}
			},
			Speaker: func(f *media.Frame) {
				if ears[i].played = append(ears[i].played, w.now); speaker != nil {
					speaker(w.now-pressed-talk.Access, i, f)
				}
			},
		}
	})
	if err != nil {
		return talk, err
	}
	defer w.close()
	var sent []uint32 // the RTP timestamps, which SRTP leaves clear
	w.tap = func(_ time.Time, d radio.Datagram) {
		if d.Class == radio.Speech {
			sent = append(sent, binary.BigEndian.Uint32(d.Payload[4:]))
		}
	}
	for i, n := range w.nodes {
		n.overhear = func(f *flight) {
			if f.Class == radio.Speech && !ears[i].started {
				ears[i].started, ears[i].first = true, binary.BigEndian.Uint32(f.Payload[4:])
			}
		}
	}
	pressed = w.now
	err = w.nodes[talker].do(gateway.Command{Action: "press"})
	for talk.Access == ptt.Never && w.step(pressed+longestWait) {
	}
	w.run(time.Duration(len(speech)) * time.Second / media.SampleRate)
	err = errors.Join(err, w.nodes[talker].do(gateway.Command{Action: "release"}))
	w.run(w.nodes[talker].settings.Timers.Get(ptt.T203) + 2*time.Second) // the release may be lost
	for _, e := range ears {
		talk.MouthToEar = append(talk.MouthToEar, e.delays(sent, spoken)...)
	}
	return talk, err
}

// Contest has some radios press within 20 ms of each other, and hold on. It
// returns for how long two or more of them had the floor, and whether any had.
func (t Trial) Contest(pressers int) (overlap time.Duration, talked bool, err error) {
	talking, undecided := map[int]bool{}, map[int]bool{}
	var since time.Duration
	count := func(now time.Duration) {
		if len(talking) > 1 {
			overlap += now - since
		}
		since = now
	}
	w, err := t.begin(func(w *world, i int) gateway.Env {
		return gateway.Env{Emit: func(e *event.Event) {
			switch count(w.now); e.Kind {
			case event.FloorGranted:
				talking[i], talked = true, true
				delete(undecided, i)
			case event.FloorLost, event.FloorDenied, event.FloorQueued:
				delete(talking, i)
				delete(undecided, i)
			case event.TalkEnded:
				delete(talking, i)
			case event.Pressed, event.Sent:
				if e.Kind != event.Sent || e.Message == "Floor Request" {
					undecided[i] = true
				}
			default:
			}
		}}
	})
	if err != nil {
		return 0, false, err
	}
	defer w.close()
	for _, i := range w.dice.Perm(t.Radios)[:pressers] {
		err = errors.Join(err, w.nodes[i].do(gateway.Command{Action: "press"}))
		w.run(time.Duration(w.dice.Int64N(int64(20*time.Millisecond))) / time.Duration(pressers-1))
	}
	// It is over when one talks, and each of the others has been queued, refused or stopped.
	const longest, glance = 5 * time.Second, 200 * time.Millisecond
	for end := w.now + longest; w.now < end && len(undecided)+max(len(talking)-1, 0) > 0; {
		w.run(glance)
	}
	count(w.now)
	return overlap, talked, err
}
