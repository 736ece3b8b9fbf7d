package sim

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/testcard"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// tolerance covers a few crossings of the default link.
const tolerance = 5 * time.Millisecond

// Options vary a run.
type Options struct {
	Seed uint64
	// Sidelink runs pc5 over the simulated air, in place of the plain link.
	Sidelink bool
	// Out is a folder for the capture, events, speech and video; empty for none.
	Out string
	// Watch sees every event; it may be nil.
	Watch func(*event.Event)
}

// bench is a world as a scenario sees it.
type bench struct {
	*world
	seen []scenario.Observation
}

// Run plays a scenario. Its error is about the output files or a missing codec, never the verdict.
func Run(ctx context.Context, s *scenario.Scenario, options Options) (scenario.Result, error) {
	if skipped, ok := s.Skip(options.Sidelink); ok {
		return skipped, nil
	}
	b := &bench{world: newWorld(options.Seed, s.Link)}
	out, err := b.prepare(options)
	if err != nil {
		return scenario.Result{}, err
	}
	var result scenario.Result
	if err = b.build(s, out); err == nil {
		result = s.Run(ctx, b)
	}
	b.close()
	return result, errors.Join(err, out.close())
}

func (b *bench) build(s *scenario.Scenario, out *output) error {
	var addresses []netip.Addr
	var keys []security.GroupKey
	for i := range s.Stations {
		addresses = append(addresses, address(i))
	}
	for range s.Groups {
		keys = append(keys, b.newKey())
	}
	for i, settings := range s.Provision(addresses, keys, out.Sidelink) {
		if err := settings.Audio.Codec.Available(); err != nil {
			return err
		}
		if err := giveKeyring(settings); err != nil {
			return err
		}
		play := out.speaker(s.Stations[i].Name)
		env := gateway.Env{
			Recording: tone.Recording(i),
			Emit: func(e *event.Event) {
				out.event(e)
				b.seen = append(b.seen, scenario.Observation{At: b.now, Station: i, Event: e})
			},
			Speaker: func(f *media.Frame) {
				play(f)
				if voice, ok := tone.Identify(f, len(s.Stations)); ok {
					b.seen = append(b.seen, scenario.Observation{At: b.now, Station: i, Voice: voice})
				}
			},
		}
		if settings.Video.Enabled {
			if err := b.giveVideo(&env, s, i, out); err != nil {
				return err
			}
		}
		n := b.add(settings, env)
		n.scripted = s.Stations[i].Tester
		if err := n.powerOn(); err != nil {
			return err
		}
	}
	return b.changeLink(link.Change{Places: s.Places})
}

func (b *bench) giveVideo(env *gateway.Env, s *scenario.Scenario, station int, out *output) (err error) {
	record := out.screen(s.Stations[station].Name)
	env.Screen = func(p *gateway.Picture) {
		if p.Frame == nil {
			return
		}
		if from, ok := testcard.Identify(p.Frame, len(s.Stations)); ok {
			record(s.Stations[from].Name, p.Frame)
			b.seen = append(b.seen, scenario.Observation{At: b.now, Station: station, Voice: from, Picture: true})
		} else {
			record("unknown", p.Frame)
		}
	}
	env.Clip, err = testcard.Clip(station)
	return err
}

func (b *bench) Transit() time.Duration {
	if b.sidelink == nil {
		return 0
	}
	return transit
}

func (b *bench) ID(name string) string          { return scenario.ID(name) }
func (b *bench) Timers(station int) *ptt.Timers { return &b.nodes[station].settings.Timers }
func (b *bench) Tolerance() time.Duration       { return tolerance }
func (b *bench) Now() time.Duration             { return b.now }

func (b *bench) Wait(_ context.Context, until time.Duration) ([]scenario.Observation, error) {
	for len(b.seen) == 0 && until >= b.now && until > 0 && b.step(until) {
	}
	seen := b.seen
	b.seen = nil
	return seen, nil
}

func (b *bench) Do(station int, cmd gateway.Command) error {
	if err := b.nodes[station].do(cmd); err != nil {
		return &scenario.Refusal{Reason: err.Error()}
	}
	return nil
}

func (b *bench) Order(station int, o tester.Order) error {
	n := b.nodes[station]
	defer n.rearm()
	return n.logic.(*tester.Tester).Do(n.time(), o)
}

func (b *bench) Upset(station int, u scenario.Upset) error { return b.nodes[station].upset(u) }

func (b *bench) ChangeLink(c link.Change) error { return b.changeLink(c) }
