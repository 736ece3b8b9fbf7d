package journal

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// team is radios with protected media in virtual time, on a link without loss or delay.
type team struct {
	t       testing.TB
	now     time.Duration
	members []*member
	air     []radio.Datagram
	key     security.GroupKey
}

type member struct {
	*gateway.Core
	team     *team
	settings config.Settings
	clock    time.Duration // how far its wall clock is off
	out      bytes.Buffer
	journal  *Writer
	fault    error // waits to become a warning
	warnings int
	frames   int
}

func newTeam(t testing.TB, radios int) *team {
	tm := &team{t: t, key: security.NewGroupKey()}
	for i := range radios {
		m := &member{team: tm, settings: config.Default(), clock: time.Duration(i) * 1500 * time.Millisecond}
		s, g := &m.settings, config.DefaultGroup()
		g.ID, g.Address, g.Keys = fire, netip.MustParseAddr("239.255.0.1"), []security.GroupKey{tm.key}
		s.User, s.Radio.Address = fmt.Sprintf("sip:radio%d@example.org", i), netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)})
		s.Groups, s.Audio.Codec = []config.Group{g}, media.L16
		m.journal = NewStream(NewHeader(s, "test", NewRun()), &m.out)
		m.Core = gateway.NewCore(s, gateway.Env{
			Network: m, Rand: rand.New(rand.NewPCG(uint64(i), 0)), NewStream: security.RandomStream,
			Recording: slices.Repeat([]int16{5000, -5000}, media.SampleRate/4), // 25 frames
			Speaker:   func(*media.Frame) { m.frames++ },
			Emit: func(e *event.Event) {
				if m.journal.Event(e); e.Kind == event.Warning {
					m.warnings++
				}
			},
		})
		tm.members = append(tm.members, m)
	}
	return tm
}

func (m *member) time() gateway.Time {
	return gateway.Time{Mono: m.team.now, Wall: epoch.Add(m.team.now + m.clock)}
}

func (m *member) Listen(netip.AddrPort) error { return nil }
func (m *member) Ignore(netip.AddrPort)       {}

func (m *member) Send(d radio.Datagram) error {
	d.Src, d.Payload = netip.AddrPortFrom(m.settings.Radio.Address, d.Dst.Port()), slices.Clone(d.Payload)
	m.team.air = append(m.team.air, d)
	return nil
}

func (tm *team) start() {
	for _, m := range tm.members {
		must(tm.t, m.Start(m.time()))
	}
}

func (tm *team) run(d time.Duration) {
	for end := tm.now + d; ; {
		for ; len(tm.air) > 0; tm.air = tm.air[1:] {
			for _, m := range tm.members {
				if tm.air[0].Src.Addr() != m.settings.Radio.Address {
					m.Receive(m.time(), tm.air[0])
				}
			}
		}
		if tm.now == end {
			return
		}
		tm.now = end
		for _, m := range tm.members {
			tm.now = min(tm.now, m.Deadline())
		}
		for _, m := range tm.members {
			m.Advance(m.time())
			if fault := m.fault; fault != nil {
				m.fault = nil
				m.Warn(m.time(), "journal", fault)
			}
		}
	}
}

// turn is a burst and the pause after it, 5 s in all.
func (m *member) turn() {
	must(m.team.t, m.Do(m.time(), gateway.Command{Action: "press"}))
	m.team.run(time.Second)
	must(m.team.t, m.Do(m.time(), gateway.Command{Action: "release"}))
	m.team.run(4 * time.Second)
}

func (m *member) entries() []Entry {
	return readAll(NewReader(m.settings.User, bytes.NewReader(m.out.Bytes())))
}
