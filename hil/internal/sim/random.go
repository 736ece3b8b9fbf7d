package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Violation is an invariant that a random run broke.
type Violation struct {
	Seed      uint64        `json:"seed"`
	At        time.Duration `json:"at_ns"`
	Invariant string        `json:"invariant"`
	Detail    string        `json:"detail"`
}

func (v *Violation) Error() string {
	return fmt.Sprintf("seed %d at %.3f s: %s: %s", v.Seed, v.At.Seconds(), v.Invariant, v.Detail)
}

// storm is one random run: users do anything on a bad link, and then it heals.
type storm struct {
	*world
	seed       uint64
	dice       *rand.Rand
	watcher    *watcher
	groupVideo config.GroupVideo
}

// Random plays the run of one seed with a share of datagrams lost, or on the
// sidelink of transport blocks. It returns a *Violation if an invariant broke.
func Random(loss float64, options Options) error {
	dice := rand.New(rand.NewPCG(options.Seed, 3))
	conditions := link.Conditions{
		Delay: time.Duration(1+dice.IntN(10)) * time.Millisecond, Jitter: time.Duration(dice.IntN(15)) * time.Millisecond,
		Loss: loss, Burst: float64(dice.IntN(4)), Duplicate: 0.02 * dice.Float64(), Reorder: 0.02 * dice.Float64(),
	}
	if options.Sidelink {
		// The air brings its own delay and jitter, and neither repeats nor reorders.
		conditions = link.Conditions{Delay: time.Millisecond, BlockLoss: loss}
	}
	s := &storm{world: newWorld(options.Seed, conditions), seed: options.Seed, dice: dice}
	out, err := s.prepare(options)
	if err != nil {
		return err
	}
	if err = s.populate(out); err == nil {
		err = s.rage()
	}
	if err == nil {
		err = s.recover()
	}
	s.close()
	return errors.Join(err, out.close())
}

func (s *storm) populate(out *output) (err error) {
	count, key := 3+s.dice.IntN(4), s.newKey()
	protected, queueing := s.dice.IntN(2) == 0, s.dice.IntN(4) > 0
	s.watcher = newWatcher(s, count)
	peers := map[string]netip.Addr{}
	for i := range count {
		settings := s.member(i)
		g := &settings.Groups[0]
		if protected {
			settings.Security.Media, g.Keys = config.MediaRequired, []security.GroupKey{key}
		}
		g.Queueing, g.ConfirmMode, g.UserAck = queueing, s.dice.IntN(2) == 0, s.dice.IntN(6) == 0
		settings.Floor.Priority, settings.Peers, peers[settings.User] = uint8(max(s.dice.IntN(6)-3, 0)), peers, settings.Radio.Address
		err = errors.Join(err, giveKeyring(settings))
		env := gateway.Env{Emit: func(e *event.Event) {
			out.event(e)
			s.watcher.note(i, e)
		}}
		if s.playsVideo() {
			err = errors.Join(err, s.giveVideo(i, settings, &env))
		}
		n := s.add(settings, env)
		n.jobTime = time.Duration(s.dice.IntN(300)) * time.Millisecond
		err = errors.Join(err, n.upset(scenario.Upset{DriftPPM: new(400*s.dice.Float64() - 200)}), n.powerOn())
	}
	return err
}

// whims are what users do, the more frequent ones repeated.
var whims = []gateway.Command{
	{Action: "press"}, {Action: "press"}, {Action: "press"}, {Action: "press"}, {Action: "press"}, {Action: "press", Group: "fire"},
	{Action: "release"}, {Action: "release"}, {Action: "release"}, {Action: "release"},
	{Action: "call"}, {Action: "call", Type: "imminent peril"}, {Action: "press", Type: "emergency"}, {Action: "press", Type: "broadcast"},
	{Action: "private"}, {Action: "private", Manual: true}, {Action: "accept"}, {Action: "accept"}, {Action: "reject"},
	{Action: "hangup"}, {Action: "hangup"}, {Action: "upgrade"}, {Action: "downgrade"}, {Action: "downgrade"},
	{Action: "alert"}, {Action: "cancel-alert"}, {Action: "queue-position"},
}

func (s *storm) rage() error {
	const moves = 80
	for range moves {
		n := s.nodes[s.dice.IntN(len(s.nodes))]
		var err error
		switch roll := s.dice.IntN(100); {
		case roll < 8:
			s.partition(roll < 5)
		case roll < 12:
			s.link.Apply(link.Change{Heal: true})
		case roll < 14:
			err = n.upset(scenario.Upset{Power: scenario.Restart})
		case roll < 15:
			err = n.upset(scenario.Upset{ClockUnset: true})
		case roll < 16:
			err = n.upset(scenario.Upset{ClockStep: time.Duration(s.dice.IntN(7200)-3600) * time.Second})
		default:
			cmd := whims[s.dice.IntN(len(whims))]
			if s.playsVideo() && s.dice.IntN(3) > 0 {
				cmd = s.videoWhim(cmd)
			}
			if slices.Contains([]string{"private", "push", "pull", "remote-push"}, cmd.Action) {
				cmd.User = s.nodes[s.dice.IntN(len(s.nodes))].settings.User
			}
			_ = n.do(cmd) // many make no sense just then, as with real users
		}
		// Presses often come within one round trip of each other.
		pause := []time.Duration{20 * time.Millisecond, 300 * time.Millisecond, 2 * time.Second}[s.dice.IntN(3)]
		if err = errors.Join(err, s.watch(time.Duration(s.dice.Int64N(int64(pause))))); err != nil {
			return err
		}
	}
	return nil
}

// partition splits the radios in two, both ways or one.
func (s *storm) partition(both bool) {
	change, side := link.Change{Heal: true}, s.dice.Uint32()
	for i := range s.nodes {
		for j := range s.nodes {
			if a, b := side>>i&1, side>>j&1; a > b || both && a < b {
				change.Cut = append(change.Cut, link.Path{From: i, To: j})
			}
		}
	}
	s.link.Apply(change)
}

// watch lets time pass, checking the invariants that hold throughout.
func (s *storm) watch(d time.Duration) error {
	const tick = 100 * time.Millisecond
	for end := s.now + d; s.now < end; {
		s.runUntil(min(s.now+tick, end))
		if err := cmp.Or(s.watcher.oneTalker(), s.watcher.senderLimit()); err != nil {
			return err
		}
	}
	return nil
}

func (s *storm) broke(invariant, format string, args ...any) error {
	return &Violation{s.seed, s.now, invariant, fmt.Sprintf(format, args...)}
}
