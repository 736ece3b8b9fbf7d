package event

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// IsDetail reports whether the kind is protocol detail, which most readers skip.
func (k Kind) IsDetail() bool {
	return k == Sent || k == Received || k == Transition || k == Located
}

// Name shortens an identity for people: sip:alice@example.org becomes alice.
func Name(id string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(id, "sips:"), "sip:"), "@")
	if name == "" {
		name = id
	}
	return Printable(name)
}

// Printable keeps text from the air from steering or flooding a terminal.
func Printable(text string) string {
	const longest = 300
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "..."
	}
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return text
	}
	return strconv.Quote(text)
}

// Millis writes a delay to a tenth of a millisecond.
func Millis(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// String describes the event in one line, without its time or radio.
func (e *Event) String() string {
	if e.Service != "" {
		voice := *e
		voice.Service = ""
		return "video, " + voice.String()
	}
	switch {
	case e.Peer != "":
		return "private with " + Name(e.Peer) + ": " + e.describe()
	case e.Broadcast != nil:
		return "broadcast on " + Name(e.Group) + ": " + e.describe()
	case e.Group != "":
		return Name(e.Group) + ": " + e.describe()
	}
	return e.describe()
}

func (e *Event) describe() string {
	user := "somebody"
	if e.User != "" {
		user = Name(e.User)
	}
	place := ""
	if e.Location != nil {
		place = " at " + e.Location.String()
	}
	switch e.Kind {
	case AlertRaised:
		return "EMERGENCY ALERT from " + user + place
	case AlertMoved, PeerLocated:
		return user + " is in emergency" + place
	case AlertCancelled:
		return user + " cancelled the alert"
	case AlertLapsed:
		return user + "'s alert is no longer heard"
	case AlertAcknowledged:
		return user + " acknowledged our alert"
	case CancelAcknowledged:
		return user + " acknowledged its cancellation"
	case FixAcquired:
		return "GPS fix" + place
	case FixLost:
		if place != "" {
			place = ", so using the fixed position"
		}
		return "no GPS fix" + place + ": " + Printable(e.Detail)
	case Located:
		return "position " + cmp.Or(e.Location.String(), "unknown")
	case NotPermitted:
		return e.CallType + " calls are not permitted: making an ordinary one"
	case Dropped:
		return fmt.Sprintf("dropped (%s, %d so far): %s", e.Cause, e.Count, Printable(e.Detail))
	case Pressed:
		return "PTT pressed"
	case Released:
		return "PTT released"
	case CallIncoming:
		return fmt.Sprintf("%s call from %s: accept or reject", e.CallType, user)
	case CallStarted:
		return fmt.Sprintf("started a call (%s)", e.CallType)
	case CallJoined:
		return fmt.Sprintf("joined %s's call (%s)", user, e.CallType)
	case CallAccepted:
		return user + " accepted the call"
	case CallMissed:
		return "missed a call from " + user
	case CallTypeChanged:
		return fmt.Sprintf("the call is now %s (%s)", e.CallType, user)
	case FloorGranted:
		return "floor granted, access time " + Millis(e.Delay)
	case FloorQueued:
		return fmt.Sprintf("queued for the floor, position %d", e.Position)
	case FloorWarning:
		return "talk time is running out"
	case FloorTaken:
		return user + " has the floor"
	case SecondTalker:
		return user + " is talking too"
	case TalkStarted:
		return "sending speech"
	case TalkEnded:
		return fmt.Sprintf("sent %d frames, %d lost", e.Burst.Frames, e.Burst.Lost)
	case ListenStarted:
		return "hearing " + user
	case ListenEnded:
		return fmt.Sprintf("heard %d frames from %s, %d lost", e.Burst.Frames, user, e.Burst.Lost)
	case VideoSent:
		return fmt.Sprintf("sent %d pictures, %d dropped", e.Burst.Frames, e.Burst.Lost)
	case VideoStarted:
		return "seeing " + user
	case VideoEnded:
		return fmt.Sprintf("saw %d pictures from %s, %d withheld", e.Burst.Frames, user, e.Burst.Lost)
	case NetworkUp:
		return "registered with the server at " + e.Address
	case NetworkCall:
		return "in the network call " + e.networkCall()
	case NetworkCallChanged:
		return "the network call is now " + e.networkCall()
	case NetworkFloor:
		if e.User != "" {
			return user + " has the network floor"
		}
	case BridgeStandby:
		return "standing by: the bridge " + user + " relays this talker"
	case Sent:
		return fmt.Sprintf("sent %s to %s", Printable(e.Message), e.peer())
	case Received:
		return fmt.Sprintf("received %s from %s", Printable(e.Message), e.peer())
	case Transition:
		return fmt.Sprintf("%s: %s -> %s (%s)", e.Machine, e.From, e.To, e.Trigger)
	}
	text := strings.ReplaceAll(string(e.Kind), "_", " ")
	for _, more := range []string{e.Cause, e.Detail} {
		if more != "" {
			text += ": " + Printable(more)
		}
	}
	return text
}

func (e *Event) peer() string {
	if e.Detail == OnNetwork {
		return "the server at " + e.Address
	}
	return e.Address
}

func (e *Event) networkCall() string {
	text := "(" + e.CallType + ")"
	if e.User != "" {
		text = "(" + e.CallType + ", by " + Name(e.User) + ")"
	}
	if e.Detail != "" {
		text += ": " + Printable(e.Detail)
	}
	return text
}
