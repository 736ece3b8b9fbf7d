package scenario

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/tester"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
)

// services says which of MCPTT and MCVideo a step is about.
type services uint8

const (
	mcptt services = 1 << iota
	mcvideo
	either = mcptt | mcvideo
)

// reading is what a file is read as.
type reading struct {
	video bool // the stations take part in MCVideo
	rerun bool // a file of MCPTT stands for MCVideo
}

// AsVideo returns the scenario with MCVideo in place of MCPTT. If it cannot
// apply there, Skip says why. One that has video already is returned as it is.
func (s *Scenario) AsVideo() *Scenario {
	if s.Video {
		return s
	}
	rerun, err := readAs(s.Path, s.root, reading{video: true, rerun: true})
	if err != nil {
		rerun = new(*s)
		rerun.inapplicable, _, _ = strings.Cut(err.Error(), "\n")
	}
	rerun.Name = s.Name
	return rerun
}

// needsMCPTT notes the first reason why the file says nothing about MCVideo.
func (r *reader) needsMCPTT(reason string) {
	if r.as.rerun {
		r.inapplicable = cmp.Or(r.inapplicable, reason)
	}
}

const (
	noFloorControl     = "it tests floor control"
	noPrivateEmergency = "MCVideo has no emergency private call"
)

// counterparts stand for floor control where a scenario of call control only leans on it.
var counterparts = map[string]string{
	floor.Request.String(): floor.TransmissionRequest.String(),
	floor.Granted.String(): floor.TransmissionGranted.String(),
	floor.Taken.String():   floor.TransmissionArbitrationTaken.String(),
	floor.Release.String(): floor.TransmissionRelease.String(),
	"has permission":       "transmission arbitration", // the only sender is the arbitrator
}

// name reads that of a message or a state, and in a rerun gives its counterpart.
func (r *reader) name(n *yaml.Node, what string, candidates []string) string {
	name := r.OneOf(n, what, candidates)
	if r.as.rerun {
		return cmp.Or(counterparts[name], name)
	}
	return name
}

// giveUpFloor ends the transmission of a tester that granted, as passing the floor on does in MCPTT.
func (r *reader) giveUpFloor(s step) {
	if r.as.rerun && s.order != nil && s.order.Message == floor.TransmissionGranted.String() && s.order.To != r.Stations[s.stations[0]].Name {
		s.order = &order{Order: tester.Order{Message: floor.TransmissionRelease.String(), On: s.order.On, Video: true}}
		r.steps = append(r.steps, s)
	}
}

// servicesOf tells which services have a message, an event or a state.
func servicesOf(name string) services {
	if t, ok := floor.ParseType(name); ok && t.String() == name { // and not the event floor_granted
		return map[bool]services{false: mcptt, true: mcvideo}[t.IsVideo()]
	}
	t, _ := monp.ParseType(name)
	_, ofVoice := machineOf[stateOf{mcptt, name}]
	_, ofVideo := machineOf[stateOf{mcvideo, name}]
	switch {
	case t.IsVideoPush(), ofVideo && !ofVoice, strings.HasPrefix(name, "video_"), strings.HasPrefix(name, "push_"):
		return mcvideo
	case isPrivateEmergency(name), ofVoice && !ofVideo, name == string(event.FloorQueued), name == string(event.SecondTalker):
		return mcptt
	}
	return either
}

func isPrivateEmergency(name string) bool {
	return name == "Q2" || name == string(event.PeerLocated) || strings.HasPrefix(name, monp.PrivateCallEmergencyCancel.String())
}

// readService takes a step's `video`. Without it the names may leave one
// service only, and otherwise the usual ones hold.
func (r *reader) readService(body *yaml.Node, usual services, names []string, with []codec.Field) services {
	possible := either
	for _, name := range names {
		own := servicesOf(name)
		if possible &= own; own == mcptt {
			r.needsMCPTT(map[bool]string{false: noFloorControl, true: noPrivateEmergency}[isPrivateEmergency(name)])
		}
	}
	if slices.ContainsFunc(with, func(f codec.Field) bool { return yamlfile.Same(f.Value, monp.EmergencyPrivateCall.String()) }) {
		r.needsMCPTT(noPrivateEmergency)
	}
	chosen := cmp.Or(usual&possible, possible)
	if n := r.Mapping(body).Get("video"); n != nil {
		chosen = possible & map[bool]services{false: mcptt, true: mcvideo}[r.Switch(n, false)]
	}
	if chosen == 0 {
		r.Fail(body, "this step mixes MCPTT and MCVideo: check its names and `video`")
	}
	r.Video = r.Video || chosen == mcvideo
	return chosen
}

func serviceOf(e *event.Event) services {
	if e.Service != "" {
		return mcvideo
	}
	return mcptt
}

// include reports whether an event is of one of the services, or of the radio as a whole.
func (s services) include(e *event.Event) bool {
	return s&serviceOf(e) != 0 || e.Group == "" && e.Peer == "" && e.Message == "" || e.Kind == event.Selected
}

// nameUsers lets video.allow_remote list stations by their names.
func (r *reader) nameUsers(layer yamlfile.Mapping) {
	n := layer.Get("video.allow_remote")
	if section := layer.Get("video"); n == nil && section != nil && section.Kind == yaml.MappingNode {
		n = r.Mapping(section).Get("allow_remote")
	}
	for _, item := range r.List(n) {
		if name := strings.ToLower(item.Value); plainName.MatchString(name) {
			r.allowed, item.Value = append(r.allowed, new(*item)), ID(name)
		}
	}
}
