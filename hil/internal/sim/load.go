package sim

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// Limits of a load run.
const (
	MaxRadios   = 10000
	MaxDuration = 7 * 24 * time.Hour
)

// LoadResult is what came of a load run. Its JSON form is part of the interface.
type LoadResult struct {
	Radios    int           `json:"radios"`
	Duration  time.Duration `json:"duration_ns"`
	Seed      uint64        `json:"seed"`
	Turns     int           `json:"turns"`
	Granted   int           `json:"granted"` // turns in which the radio was talking at its release
	Sent      int           `json:"sent"`
	Delivered int           `json:"delivered"`
	Passed    bool          `json:"passed"`
}

// member returns the settings of the i-th radio of one group, with clear speech:
// L16, or AMR-WB on the sidelink, which L16 would fill.
func (w *world) member(i int) *config.Settings {
	s, g := config.Default(), config.DefaultGroup()
	g.ID, g.Address = scenario.ID("fire"), netip.AddrFrom4([4]byte{239, 255, 0, 1})
	s.User, s.Radio.Address, s.Groups = scenario.ID(fmt.Sprint("radio", i+1)), address(i), []config.Group{g}
	s.Audio.Codec, s.Security.Media = media.L16, config.MediaNone
	if w.sidelink != nil {
		s.Audio.Codec = media.AMRWB
	}
	return &s
}

// Load runs one confirmed group call in which the radios take turns of 4.5 s,
// 5 s apart. Signalling and RTP are real; nothing is decoded or encrypted.
func Load(ctx context.Context, radios int, duration time.Duration, options Options) (LoadResult, error) {
	const period, turn = 5 * time.Second, 4500 * time.Millisecond
	settling := 200 * time.Millisecond // no turn begins later than this before the end
	if options.Sidelink {
		settling = 500 * time.Millisecond
	}
	w := newWorld(options.Seed, link.Conditions{Delay: 50 * time.Microsecond})
	out, err := w.prepare(options)
	if err != nil {
		return LoadResult{}, err
	}
	var env gateway.Env
	if options.Out != "" || options.Watch != nil {
		env.Emit = out.event
	}
	for i := range radios {
		settings := w.member(i)
		settings.Groups[0].ConfirmMode, settings.Calls.ProbeAtStart = true, false
		err = errors.Join(err, w.add(settings, env).powerOn())
	}
	result := LoadResult{Radios: radios, Duration: duration, Seed: options.Seed}
	for start := time.Duration(0); start+settling <= duration && err == nil; start += period {
		n := w.nodes[result.Turns%radios]
		result.Turns++
		w.runUntil(start)
		err = errors.Join(n.do(gateway.Command{Action: "press"}), ctx.Err())
		w.runUntil(min(start+turn, duration))
		if n.status().Talking {
			result.Granted++
		}
		err = errors.Join(err, n.do(gateway.Command{Action: "release"}))
	}
	if err == nil {
		w.runUntil(duration)
	}
	result.Sent, result.Delivered, result.Passed = w.sent, w.delivered, err == nil && result.Granted == result.Turns
	return result, errors.Join(err, out.close())
}
