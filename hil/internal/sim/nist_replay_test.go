package sim

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// nistOverrun is how long a replay outlasts the file's last line. The files
// do not say when the recording stopped, so their silence after it proves nothing.
const nistOverrun = 100 * time.Millisecond

// nistReplay plays a file's user actions on gateway cores with our default timers.
// The microphones are silent, so no speech waits in a backlog to delay a release.
type nistReplay struct {
	*world
	nistAir
	file   *nistSequence
	radios []*nistRadio
	uses   []nistUse
	err    error
}

// nistRadio stands between a core and the link.
type nistRadio struct {
	*node
	mediaBad, deaf, ignoresGrants bool
	granted, muted, held          bool
}

func (r *nistRadio) Listen(port netip.AddrPort) error {
	if r.mediaBad && port.Port() != monp.Port && !port.Addr().IsMulticast() {
		return errors.New("no media port")
	}
	return r.node.Listen(port)
}

func (r *nistRadio) Send(d radio.Datagram) error {
	if r.muted {
		return nil
	}
	return r.node.Send(d)
}

// replayNIST runs a file. adjust changes each radio's settings; it may be nil.
func replayNIST(file *nistSequence, seed uint64, adjust func(*config.Settings)) (*nistReplay, error) {
	r := &nistReplay{world: newWorld(seed, link.Conditions{Delay: 50 * time.Microsecond}), file: file}
	defer r.close()
	if file.uses("P") && len(file.users) != 2 {
		return nil, errors.New("the file does not say who is called: a private call needs exactly two users")
	}
	r.tap = r.note
	for i, u := range file.users {
		settings := r.settings(i)
		if adjust != nil {
			adjust(settings)
		}
		n := &nistRadio{node: r.add(settings, gateway.Env{}), mediaBad: u.mediaBad}
		// As NIST's, the SSRC is the user ID, so ties for the floor fall the same way.
		n.env.Network, n.env.NewStream = n, func() security.Stream { return security.Stream{SSRC: u.id} }
		r.radios = append(r.radios, n)
		if err := n.powerOn(); err != nil {
			return nil, err
		}
	}
	for _, a := range file.actions {
		r.playUntil(a.at)
		if err := r.act(a); err != nil {
			return nil, fmt.Errorf("%v %s %s: %w", a.at, a.user, a.verb, err)
		}
	}
	r.playUntil(file.end + nistOverrun)
	return r, r.err
}

func (r *nistReplay) settings(i int) *config.Settings {
	s, u := r.member(i), r.file.users[i]
	s.User, s.Peers = scenario.ID(u.name), map[string]netip.Addr{}
	for j, other := range r.file.users {
		if j != i {
			s.Peers[scenario.ID(other.name)] = address(j)
		}
	}
	s.Calls.ProbeAtStart, s.Floor.Priority = false, uint8(r.file.priority(u.name, 0))
	g := &s.Groups[0]
	g.UserAck, g.ConfirmMode, g.Queueing = u.userAck, u.confirm, r.file.queueSize > 0
	if g.Queueing {
		s.Floor.QueueSize = r.file.queueSize
	}
	return s
}

func (r *nistReplay) playUntil(t time.Duration) {
	for r.step(t) {
		for i, n := range r.radios {
			if n.granted && n.held {
				r.use(nistIgnoredGrant, r.file.users[i].name)
				n.muted, n.held = true, false
				r.err = errors.Join(r.err, n.do(gateway.Command{Action: "release"}))
			}
			n.granted, n.muted = false, false
		}
	}
}

func (r *nistReplay) use(rule *nistRule, user string) {
	r.uses = append(r.uses, nistUse{rule, r.now, user})
}

func (r *nistReplay) act(a nistAction) error {
	n := r.radios[r.file.index(a.user)]
	cmd := gateway.Command{Action: a.verb}
	switch a.verb {
	case "deaf", "hear":
		n.deaf = a.verb == "deaf"
		r.relink()
		return nil
	case "ignore-grants":
		n.ignoresGrants = true
		r.relink()
		return nil
	case "press", "call":
		return r.start(n, a)
	case "alert", "cancel-alert":
		return r.alert(n, a)
	case "release", "withdraw":
		return r.release(n, a)
	case "ask-position":
		cmd.Action = "queue-position"
	case "priority":
		cmd.Priority = fmt.Sprint(a.value)
	case "upgrade":
		if cmd.Type = monp.CallType(a.value).String(); a.value == int(monp.EmergencyPrivateCall) {
			cmd.Type = "emergency"
		}
	case "accept", "reject", "hangup", "downgrade":
	default:
		return errors.New("unknown action")
	}
	return n.do(cmd)
}

func (r *nistReplay) start(n *nistRadio, a nistAction) error {
	cmd := gateway.Command{Action: a.verb}
	if a.verb == "press" {
		// The files show no release by a user who lost the floor.
		if n.held && !n.status().Talking {
			r.err = errors.Join(r.err, n.do(gateway.Command{Action: "release"}))
		}
		n.held = true
		r.alertPriority(n, a)
	}
	switch {
	case r.file.uses("B"):
		cmd.Type = "broadcast"
	case r.file.uses("P"):
		cmd.User = scenario.ID(r.file.peer(a.user))
		if !r.file.in(a.user, "call", "P4", a.at) {
			manual := !r.file.users[n.index].automatic
			if a.verb == "call" || manual {
				if err := n.do(gateway.Command{Action: "private", User: cmd.User, Manual: manual}); err != nil || a.verb == "call" {
					return err
				}
			}
		}
	}
	return n.do(cmd)
}

func (r *nistReplay) release(n *nistRadio, a nistAction) error {
	n.held = false
	broadcasting := r.file.uses("B") && n.status().Talking
	if err := n.do(gateway.Command{Action: "release"}); err != nil || !broadcasting {
		return err
	}
	for n.status().Talking && r.step(a.at+media.FrameDuration) {
	}
	r.use(nistBroadcastEnd, a.user)
	return n.do(gateway.Command{Action: "hangup"})
}

func (r *nistReplay) alert(n *nistRadio, a nistAction) error {
	if err := n.do(gateway.Command{Action: a.verb}); err != nil || !r.file.in(a.user, "call", "S3", a.at) {
		return err
	}
	follow := "downgrade"
	if a.verb == "alert" {
		follow = "upgrade"
	}
	if r.file.in(a.user, "type", "T1", a.at) == (follow == "upgrade") {
		return nil
	}
	r.use(nistAlertUpgrade, a.user)
	return n.do(gateway.Command{Action: follow})
}

func (r *nistReplay) alertPriority(n *nistRadio, a nistAction) {
	i := slices.IndexFunc(r.file.messages, func(m nistMessage) bool { return m.at == a.at && m.from == a.user && m.is(floor.Request) })
	if i >= 0 && r.file.in(a.user, "alert", "E2", a.at) && r.file.messages[i].priority != r.file.priority(a.user, a.at) {
		r.use(nistAlertPriority, a.user)
		r.err = errors.Join(r.err, n.do(gateway.Command{Action: "priority", Priority: fmt.Sprint(r.file.messages[i].priority)}))
	}
}

func (r *nistReplay) relink() {
	change := link.Change{Heal: true, Lose: &link.Rule{Message: floor.Granted.String()}}
	for to, n := range r.radios {
		for from := range r.radios {
			if n.deaf {
				change.Cut = append(change.Cut, link.Path{From: from, To: to})
			} else if n.ignoresGrants {
				change.Lose.Paths = append(change.Lose.Paths, link.Path{From: from, To: to})
			}
		}
	}
	r.link.Apply(change)
}

// note decodes what goes on the air, and takes no radio's word for it.
func (r *nistReplay) note(_ time.Time, d radio.Datagram) {
	from := r.file.users[slices.IndexFunc(r.nodes, func(n *node) bool { return n.settings.Radio.Address == d.Src.Addr() })].name
	const rtcpApp = 204
	switch {
	case d.Dst.Port() == monp.Port:
		m, err := monp.Parse(d.Payload)
		if r.err = errors.Join(r.err, err); err == nil {
			r.noteCall(from, m)
		}
	case d.Payload[1] == rtcpApp:
		messages, err := floor.Parse(d.Payload)
		r.err = errors.Join(r.err, err)
		for i := range messages {
			r.noteFloor(from, &messages[i])
		}
	default:
		i := slices.IndexFunc(r.bursts, func(b nistBurst) bool { return b.user == from && r.now-b.last <= media.FrameDuration })
		if i < 0 {
			i, r.bursts = len(r.bursts), append(r.bursts, nistBurst{user: from, first: r.now})
		}
		r.bursts[i].last = r.now
	}
}

func (r *nistReplay) noteCall(from string, m *monp.Message) {
	c := nistContent{from: from, name: m.Type.String()}
	switch m.Type {
	case monp.GroupCallAnnouncement:
		c.callType, c.party, c.confirm, c.answer = m.CallType, event.Name(m.Originator), m.ConfirmMode, m.ProbeResponse
	case monp.PrivateCallSetupRequest:
		c.callType, c.manual = m.CallType, m.Commencement == monp.Manual
	case monp.PrivateCallReject:
		c.cause = int(m.Reason)
	}
	r.messages = append(r.messages, nistMessage{at: r.now, call: m.CallID, nistContent: c})
}

func (r *nistReplay) noteFloor(from string, m *floor.Message) {
	c := nistContent{from: from, name: m.Type.String()}
	switch m.Type {
	case floor.Request:
		c.priority, c.indicator = int(m.Priority), m.Indicator
	case floor.Taken:
		c.indicator = m.Indicator
	case floor.Deny:
		c.party, c.cause = event.Name(m.UserID), int(m.Cause)
	case floor.QueuePositionInfo:
		c.party, c.position = event.Name(m.QueuedUserID), int(m.QueuePosition)
	case floor.Granted:
		c.party = event.Name(m.UserID)
		for _, e := range m.Queue {
			c.queue = strings.TrimSpace(c.queue + " " + event.Name(e.UserID))
		}
		if i := r.file.index(c.party); i >= 0 && c.party != from {
			r.radios[i].granted = r.radios[i].ignoresGrants
		}
	}
	r.messages = append(r.messages, nistMessage{at: r.now, nistContent: c})
}
