package terminal

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// PrintStatus writes a radio's state for a person.
func PrintStatus(w io.Writer, s gateway.Status) {
	link := "up"
	if !s.Link.Up {
		link = "DOWN: " + event.Printable(s.Link.Detail)
	}
	fmt.Fprintf(w, "%s, running for %s, media security %s, link %s\n", s.User, s.Uptime.Round(time.Second), s.Security, link)
	if l := s.Sidelink; l != nil {
		fmt.Fprintf(w, "  sidelink %s\n", strings.TrimSuffix(strings.ReplaceAll(string(l.State), "_", " ")+": "+event.Printable(l.Detail), ": "))
		for _, p := range l.Peers {
			fmt.Fprintf(w, "    %06x %-15s level %.1f dB, SNR %.1f dB, %d blocks, %d missed, last %s ago\n",
				p.ID, addressText(p.Address), p.Power, p.SNR, p.Blocks, p.Missed, p.Silence.Round(100*time.Millisecond))
		}
	}
	if a := s.Audio; a != nil {
		printPort(w, "microphone", a.Input)
		printPort(w, "speaker", a.Output)
	}
	for _, id := range s.Groups {
		mark := " "
		if id == s.Selected {
			mark = "*"
		}
		fmt.Fprintf(w, "%s %s: %s\n", mark, id, summary(s, id))
	}
	for _, call := range s.Calls {
		if call.Peer != "" && call.State != "P1" {
			fmt.Fprintf(w, "  %s: %s\n", event.Printable(call.Peer), callSummary(s, call))
		}
	}
	printNetwork(w, s.Network)
	for _, a := range s.Alerts {
		fmt.Fprintf(w, "  EMERGENCY ALERT on %s: %s %s\n", event.Name(a.Group), event.Printable(a.User), a.Location)
	}
	for _, in := range s.Inputs {
		fmt.Fprintf(w, "  %s on %s: %s\n", in.Name, in.Line, inputSummary(in))
	}
	for _, k := range s.Keys {
		switch {
		case k.ID == "":
			fmt.Fprintf(w, "  every key of %s has EXPIRED\n", event.Name(k.Group))
		case !k.Expiry.IsZero():
			fmt.Fprintf(w, "  the key of %s expires %s\n", event.Name(k.Group), k.Expiry.UTC().Format(time.RFC3339))
		}
	}
	if s.PrivateFault != "" {
		fmt.Fprintf(w, "  no private calls: %s\n", s.PrivateFault)
	}
	if s.Position != nil {
		fmt.Fprintf(w, "  position %s (%s)\n", s.Position, event.Printable(s.PositionSource))
	}
	if s.GPS != nil && s.GPS.Detail != "" {
		fmt.Fprintf(w, "  no GPS fix: %s\n", event.Printable(s.GPS.Detail))
	}
	if !s.Clock.Trusted {
		fmt.Fprintf(w, "  clock not trusted: %s\n", s.Clock.Detail)
	}
	for _, cause := range slices.Sorted(maps.Keys(s.Drops)) {
		fmt.Fprintf(w, "  dropped, %s: %d\n", cause, s.Drops[cause])
	}
}

func inputSummary(in gateway.InputStatus) string {
	level := "low"
	if in.High {
		level = "high"
	}
	switch {
	case in.Fault != "":
		return in.Fault
	case in.Ignored:
		return level + ", ACTIVE since the start and ignored; check its polarity and bias"
	case in.Active:
		return level + ", ACTIVE"
	}
	return level + ", idle"
}

func addressText(a netip.Addr) string {
	text, _ := a.MarshalText() // empty if there is none
	return string(text)
}

// summary describes the calls of a group, or the call with a user.
func summary(s gateway.Status, id string) string {
	var parts []string
	for _, call := range s.Calls {
		if call.Group == id || call.Peer == id {
			parts = append(parts, callSummary(s, call))
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "no call")
}

func callSummary(s gateway.Status, call gateway.CallStatus) string {
	if call.Video {
		return "video: " + videoSummary(s, call)
	}
	return voiceSummary(s, call)
}

func videoSummary(s gateway.Status, call gateway.CallStatus) string {
	if !call.Established {
		return voiceSummary(s, call)
	}
	var senders []string
	if call.Floor == "has permission" || call.Floor == "transmission arbitration" {
		senders = append(senders, "YOU")
	}
	for _, user := range call.Senders {
		senders = append(senders, cmp.Or(event.Name(user), "somebody"))
	}
	return call.Type + " call, sending: " + cmp.Or(strings.Join(senders, " "), "nobody")
}

func voiceSummary(s gateway.Status, call gateway.CallStatus) string {
	if call.Incoming && call.Peer != "" {
		return "incoming private call: accept or reject"
	}
	if !call.Established {
		return phases[call.State]
	}
	text := call.Type + " call, "
	switch {
	case call.Talker == s.User:
		text += "YOU ARE TALKING"
	case call.Talker != "":
		text += event.Name(call.Talker) + " is talking"
	case call.Floor == "silence" || call.Floor == "start-stop":
		text += "floor idle"
	default:
		text += call.Floor
	}
	if call.Floor == "queued" && call.Talker != "" {
		text += ", you are queued"
	}
	var waiting []string
	for _, user := range call.Queue {
		waiting = append(waiting, event.Name(user))
	}
	if len(waiting) > 0 {
		text += ", waiting: " + strings.Join(waiting, " ")
	}
	return text
}

// phases words the states of a call that is not established.
var phases = map[string]string{
	"S2": "looking for a call",
	"S4": "incoming call: accept or reject",
	"S5": "incoming call: accept or reject",
	"S6": "out of the call",
	"S7": "no call",
	"B3": "incoming broadcast: accept or reject",
	"B4": "ignoring a broadcast",
	"P1": "no call",
	"P2": "calling",
	"P3": "hanging up",
	"P5": "answering",
}
