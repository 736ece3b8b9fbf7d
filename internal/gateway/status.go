package gateway

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// Status is a radio's state at one moment. Its JSON form is part of the API.
type Status struct {
	User     string           `json:"user"`
	Uptime   time.Duration    `json:"uptime_ns"`
	Link     LinkStatus       `json:"link"`
	Sidelink *sidelink.Status `json:"sidelink,omitempty"`
	Security string           `json:"security"`
	Pressed  bool             `json:"pressed"`
	Talking  bool             `json:"talking"`
	// MicrophoneFault is why the radio's own microphone does not work.
	MicrophoneFault string        `json:"microphone_fault,omitempty"`
	Audio           *audio.Status `json:"audio,omitempty"` // nil without a sound card
	Video           *VideoStatus  `json:"video,omitempty"` // nil if MCVideo is off
	// Network is nil unless the radio is a bridge.
	Network *NetworkStatus `json:"network,omitempty"`
	// Inputs are the board's input lines.
	Inputs []InputStatus `json:"inputs,omitempty"`
	// Target is the group or user that a press would talk to, or is talking to.
	Target   string        `json:"target"`
	Selected string        `json:"selected"`
	Groups   []string      `json:"groups"`
	Calls    []CallStatus  `json:"calls"`
	Alerts   []AlertStatus `json:"alerts"`
	Peers    []PeerStatus  `json:"peers"`
	Clock    ClockStatus   `json:"clock"`
	Keys     []KeyStatus   `json:"keys,omitempty"`
	// PrivateFault is why this radio cannot make secure private calls.
	PrivateFault string               `json:"private_fault,omitempty"`
	Priority     uint8                `json:"priority"`
	Position     *geo.Position        `json:"position,omitempty"`
	Drops        map[DropCause]uint64 `json:"drops"`
	// PositionSource is geo.FromGPSD or geo.FromSetting. GPS is nil without gpsd.
	PositionSource string   `json:"position_source,omitempty"`
	GPS            *geo.Fix `json:"gps,omitempty"`
}

// InputStatus is the live level of one GPIO input.
type InputStatus struct {
	Name   string `json:"name"` // its section of the settings: board.ptt
	Line   string `json:"line"`
	High   bool   `json:"high"`
	Active bool   `json:"active"`
	// Ignored is set while it has been active ever since the start.
	Ignored bool   `json:"ignored,omitempty"`
	Fault   string `json:"fault,omitempty"`
}

// LinkStatus says whether the bearer can carry anything, and if not, why.
type LinkStatus struct {
	Up     bool   `json:"up"`
	Detail string `json:"detail,omitempty"`
	// Unheard is set when a talker whom we hear has lately not answered us.
	Unheard bool `json:"unheard,omitempty"`
}

// setSidelink adds what only floor control can know: layer 2 has no feedback.
func (s *Status) setSidelink(status sidelink.Status) {
	if s.Sidelink = &status; status.State == sidelink.Healthy && s.Link.Unheard {
		status.State, status.Detail = sidelink.OneWay, "a talker that we hear does not answer: check our transmit gain, cable and antenna"
	}
}

// VideoStatus is the sending side of MCVideo.
type VideoStatus struct {
	Camera  bool `json:"camera"` // there is video to send
	Pressed bool `json:"pressed"`
	Sending bool `json:"sending"`
	// Dropped counts the frames left out since the start, mostly for a slow link.
	Dropped uint64 `json:"frames_dropped"`
}

// AlertStatus is a user in emergency, who may be our own.
type AlertStatus struct {
	Group        string        `json:"group"`
	User         string        `json:"user"`
	Organization string        `json:"organization,omitempty"`
	Location     *geo.Position `json:"location,omitempty"`
	Video        bool          `json:"video,omitempty"`
}

// PeerStatus is a user whom a private call can reach.
type PeerStatus struct {
	User    string `json:"user"`
	Address string `json:"address"`
}

// CallStatus describes one call, established or not.
type CallStatus struct {
	Group       string   `json:"group,omitempty"`
	Peer        string   `json:"peer,omitempty"` // of a private call
	Incoming    bool     `json:"incoming"`       // it waits for accept or reject
	State       string   `json:"state"`          // as TS 24.379 names it: S3
	Established bool     `json:"established"`
	ID          uint16   `json:"call_id"`
	Type        string   `json:"call_type,omitempty"`
	Originator  string   `json:"originator,omitempty"`
	Codec       string   `json:"codec,omitempty"`
	Floor       string   `json:"floor,omitempty"`
	Talker      string   `json:"talker,omitempty"`
	Queue       []string `json:"queue,omitempty"`
	Video       bool     `json:"video,omitempty"`
	// Senders are the others who transmit in a video call.
	Senders []string `json:"senders,omitempty"`
}

// Status reports the radio's state.
func (c *Core) Status(now Time) Status {
	c.begin(now)
	status := Status{
		User:     c.settings.User,
		Uptime:   now.Mono,
		Link:     LinkStatus{c.link.Up, c.link.Detail, c.unheard},
		Security: c.settings.Security.Media,
		Pressed:  c.mic.button,
		Talking:  c.mic.sending,
		Selected: c.selected.ID,
		Calls:    []CallStatus{},
		Alerts:   []AlertStatus{},
		Peers:    []PeerStatus{},
		Target:   c.typed(&request{}).Target,
		Clock:    c.clock.ClockStatus,
		Priority: c.priority,
		Position: c.position,
		Drops:    map[DropCause]uint64{},
	}
	for _, g := range c.groups {
		status.Groups = append(status.Groups, g.ID)
	}
	if c.relay != nil {
		status.Network = c.relay.Status()
	}
	if c.micFault != nil {
		status.MicrophoneFault = c.micFault.Error()
	}
	status.PositionSource, status.GPS = c.locator.source, c.locator.fix
	status.Keys, status.PrivateFault = c.keyStatus()
	if c.mic.button {
		status.Target = c.mic.target.Target
	}
	for _, user := range c.knownUsers() {
		address, _ := c.addressOf(user)
		status.Peers = append(status.Peers, PeerStatus{user, address.String()})
	}
	for _, service := range c.services {
		service.listCalls(&status)
	}
	if v := c.of(monp.MCVideo); v != nil {
		status.Video = &VideoStatus{c.hasCamera(), v.mic.button, v.mic.sending, v.camera.dropped}
	}
	for cause, d := range c.drops {
		status.Drops[cause] = d.count
	}
	return status
}

func (c *Core) listCalls(status *Status) {
	for _, a := range c.client.Alerts() {
		status.Alerts = append(status.Alerts, AlertStatus{a.Group, a.User, a.Organization, geo.FromElement(a.Location), c.isVideo()})
	}
	for _, call := range c.client.Calls() {
		cs := CallStatus{Group: call.Key.Target, State: call.State, Established: call.Established, ID: call.ID, Originator: call.Originator, Incoming: call.Incoming, Video: c.isVideo()}
		if call.Key.Kind == ptt.PrivateCall {
			cs.Group, cs.Peer = "", call.Key.Target
		}
		if call.Type != 0 {
			cs.Type = call.Type.String()
		}
		if s := c.session(call.Key); s != nil {
			cs.Codec, cs.Floor = encodings[s.format.Codec], s.floor.State().String()
			if user, ssrc, taken := s.floor.Talker(); taken && user == "" && ssrc == s.burst.ssrc {
				cs.Talker = s.burst.user
			} else {
				cs.Talker = user
			}
			if s.video != nil {
				cs.Floor = s.video.control.Phase()
				for _, t := range s.video.control.Transmitters() {
					cs.Senders = append(cs.Senders, s.name(t.User))
				}
			}
			for _, entry := range s.floor.Queue() {
				cs.Queue = append(cs.Queue, entry.UserID)
			}
		}
		status.Calls = append(status.Calls, cs)
	}
}
