package flows

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
)

const sent, received = true, false

func wrapped(name, wrapper, value string) string {
	return "<" + name + ` type="Normal"><` + wrapper + ">" + value + "<"
}

// priorityCall checks a call that begins with a type, loses it, and gets it again.
func priorityCall(t *testing.T, kind onnet.Type, resourcePriority string, elements ...string) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{Type: kind}))
		atCallee := kind
		if pre {
			a.message(sent, "REFER", "Resource-Priority: "+resourcePriority)
			atCallee.Alert = false // Connect has no bit for it
		} else {
			a.message(sent, "INVITE", append(elements, "Resource-Priority: "+resourcePriority)...)
		}
		if c := a.call(onnet.Established); c.Type != kind {
			t.Errorf("the caller has %+v", c.Type)
		}
		if c := b.call(onnet.Established); c.Type != atCallee || c.Caller != alice {
			t.Errorf("the callee has %+v", c)
		}
		if pre {
			a.message(sent, "200 OK (INVITE)") // to the server's re-INVITE
		}
		for _, next := range []onnet.Type{{}, kind} {
			a.must(a.ChangeType(fire, next))
			for _, u := range []*user{a, b} {
				if c := u.call(onnet.Changed); c.Type != next {
					t.Errorf("changed to %+v, want %+v", c.Type, next)
				}
			}
		}
	})
}

// 10.6.2.2.1
func TestEmergencyCallRequest(t *testing.T) {
	priorityCall(t, onnet.Type{Emergency: true, Alert: true}, "mcpttp.15",
		wrapped("emergency-ind", "mcpttBoolean", "true"), wrapped("alert-ind", "mcpttBoolean", "true"))
}

// 10.6.2.2.5
func TestImminentPerilCallRequest(t *testing.T) {
	priorityCall(t, onnet.Type{ImminentPeril: true}, "mcpttp.10", wrapped("imminentperil-ind", "mcpttBoolean", "true"))
}

// 10.6.2.2.7 and .10
func TestCallRequestAndResponseAtCaller(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{Talk: true}))
		if pre {
			a.message(sent, "REFER", "Refer-To: <cid:", "Target-Dialog: ", `uri="`+fire+"?", "mc_implicit_request")
			a.message(received, "Connect")
		} else {
			a.message(sent, "INVITE", "INVITE sip:mcptt@example.org ", "From: <"+alice, "m=audio", "mc_implicit_request",
				"<session-type>prearranged<", wrapped("mcptt-request-uri", "mcpttURI", fire))
			a.message(received, "200 OK (INVITE)", "isfocus", "m=audio")
		}
		if c := a.call(onnet.Established); c.Incoming || c.Session == "" || c.PreEstablished != pre || c.Format.Encoding != "AMR-WB" {
			t.Errorf("%+v", c)
		}
		a.floor(onnet.Granted)
		if f := b.floor(onnet.Taken); f.Talker != alice {
			t.Errorf("%+v", f)
		}
		a.says("hello", b)
	})
}

// 10.6.2.2.9 and .12
func TestCallRequestAndResponseAtCallee(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{}))
		if pre {
			b.message(received, "Connect", fire, alice)
			b.message(sent, "Acknowledge", "\x06\x02\x00\x00")
		} else {
			b.message(received, "INVITE", wrapped("mcptt-request-uri", "mcpttURI", bob), wrapped("mcptt-calling-group-id", "mcpttURI", fire), "m=audio")
			b.message(sent, "200 OK (INVITE)", "+g.3gpp.mcptt", "refresher=uas", "m=audio")
		}
		if c := b.call(onnet.Established); !c.Incoming || c.Caller != alice || c.Group != fire || c.Type != (onnet.Type{}) || c.PreEstablished != pre {
			t.Errorf("%+v", c)
		}
		a.floor(onnet.Idle)
		b.must(b.Press(fire, 0))
		b.floor(onnet.Granted)
		b.says("go ahead", a)
	})
}

// The broadcast indicator of 10.6.2.2.9
func TestBroadcastCall(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, _ bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{Type: onnet.Type{Broadcast: true}, Talk: true}))
		if c := b.call(onnet.Established); c.Type != (onnet.Type{Broadcast: true}) {
			t.Errorf("%+v", c)
		}
		a.floor(onnet.Granted)
		a.says("all stations", b)
		b.must(b.Press(fire, 0))
		b.floor(onnet.Denied)
	})
}

// The temporary group indicator of 10.6.2.2.9
func TestTemporaryGroupCall(t *testing.T) {
	bothWays(t, labserver.Group{Temporary: true}, func(t *testing.T, l *lab, _ bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{}))
		for _, u := range []*user{a, b} {
			await(t, u.calls, "temporary group", func(c onnet.Call) bool { return c.Type == onnet.Type{Temporary: true} })
		}
	})
}

// 10.6.2.2.13
func TestCallNotify(t *testing.T) {
	bothWays(t, labserver.Group{Required: []string{carol}}, func(t *testing.T, l *lab, _ bool) {
		a, _ := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{}))
		if c := a.call(onnet.Notified); !slices.Equal(c.Absent, []string{carol}) || !strings.HasPrefix(c.Warning, "111") {
			t.Errorf("%+v", c)
		}
	})
}

// released checks that the server ended a user's call, and that the user answered.
func (u *user) released(pre bool) {
	u.t.Helper()
	if c := u.call(onnet.Ended); !errors.Is(c.Err, onnet.ErrReleased) || c.Group != fire {
		u.t.Errorf("%+v", c)
	}
	if pre {
		u.message(received, "Disconnect")
		u.message(sent, "Acknowledge")
	} else {
		u.message(received, "BYE")
		u.message(sent, "200 OK (BYE)")
	}
	if err := u.Press(fire, 0); !errors.Is(err, onnet.ErrNoCall) {
		u.t.Errorf("a press after the call: %v", err)
	}
}

// 10.6.2.2.14 and .16
func TestCallRelease(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b, c, _ := l.inCall(onnet.Options{})
		l.Release(fire)
		for _, u := range []*user{a, b, c} {
			u.released(pre)
		}
		b.must(b.Call(fire, onnet.Options{}))
		if next := b.call(onnet.Established); next.PreEstablished != pre {
			t.Errorf("the next call: %+v", next)
		}
	})
}

// 10.6.2.2.18 and .19
func TestRejoin(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b, _, session := l.inCall(onnet.Options{Talk: true})
		b.must(b.Leave(fire))
		if c := b.call(onnet.Ended); c.Err != nil {
			t.Error(c.Err)
		}
		b.message(received, map[bool]string{false: "200 OK (BYE)", true: "200 OK (REFER)"}[pre])
		if slices.Contains(l.Participants(fire), bob) {
			t.Error("bob is still in the call")
		}
		b.must(b.Rejoin(fire, session))
		if text := b.message(sent, "INVITE", "INVITE "+session+" ", fire, "m=audio"); strings.Contains(text, "mc_implicit_request") {
			t.Error("a rejoin asks for the floor")
		}
		b.call(onnet.Established)
		b.floor(onnet.Taken)
		a.says("welcome back", b)

		l.Release(fire)
		b.call(onnet.Ended)
		b.must(b.Rejoin(fire, session))
		if c := b.call(onnet.Ended); c.Err == nil || !strings.HasPrefix(c.Err.Error(), "404 ") {
			t.Errorf("rejoining a call that is gone: %v", c.Err)
		}
	})
}

// 10.6.2.2.20 and .21
func TestChatJoin(t *testing.T) {
	bothWays(t, labserver.Group{Chat: true}, func(t *testing.T, l *lab, pre bool) {
		a, b := l.user(alice), l.user(bob)
		a.must(a.Call(fire, onnet.Options{}))
		if !pre {
			a.message(sent, "INVITE", "<session-type>chat<", fire, "m=audio")
		}
		first := a.call(onnet.Established)
		if got := l.Participants(fire); !slices.Equal(got, []string{alice}) {
			t.Errorf("in the call: %v", got)
		}
		b.must(b.Call(fire, onnet.Options{Talk: true}))
		if second := b.call(onnet.Established); second.Session != first.Session {
			t.Errorf("sessions %s and %s", first.Session, second.Session)
		}
		b.floor(onnet.Granted)
		b.says("anyone there", a)
	})
}

// 10.6.2.2.22 and .23
func TestLeaveOnDeaffiliation(t *testing.T) {
	bothWays(t, labserver.Group{}, func(t *testing.T, l *lab, pre bool) {
		a, b, c, _ := l.inCall(onnet.Options{Talk: true})
		a.must(l.Affiliate(carol, fire, false))
		c.released(pre)
		a.floor(onnet.Granted)
		a.says("the call goes on", b)
	})
}
