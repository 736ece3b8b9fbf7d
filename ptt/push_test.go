package ptt

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// pushRadio records the notices and, through the real codec, the messages of an MCVideo client.
type pushRadio struct {
	*callRadio
	t       *testing.T
	notices []Notice
	outbox  []*monp.Message
}

func newPushRadio(t *testing.T, user string) *pushRadio {
	r := &pushRadio{callRadio: &callRadio{}, t: t}
	r.Client = NewClient(Config{
		Service: monp.MCVideo, User: user, Groups: []GroupConfig{{ID: callGroup}},
		MayPush: func(requester string, _ CallKey) (bool, monp.Reason) {
			return strings.HasPrefix(requester, "alice"), monp.ReasonReject
		},
	}, r)
	return r
}

func (r *pushRadio) Notify(n Notice) { r.notices = append(r.notices, n) }

func (r *pushRadio) Send(to CallKey, m *monp.Message) {
	b, err := m.Append(nil)
	if err == nil {
		m, err = monp.Parse(b)
	}
	if err != nil || to.Kind != VideoPush {
		r.t.Fatalf("sent %+v to %+v: %v", m, to, err)
	}
	r.outbox = append(r.outbox, m)
}

func (r *pushRadio) deliver(to *pushRadio) {
	for _, m := range r.outbox {
		to.Receive(Time{Mono: to.mono}, m)
	}
	r.outbox = nil
}

func (r *pushRadio) pass(d time.Duration) {
	for r.mono += d; r.Deadline() <= r.mono; {
		r.Advance(Time{Mono: r.Deadline()})
	}
}

func (r *pushRadio) ask(recipient CallKey) {
	if err := r.RequestPush(Time{Mono: r.mono}, "bob", recipient); err != nil {
		r.t.Fatal(err)
	}
}

func (r *pushRadio) want(other string, recipient CallKey, reason monp.Reason, kinds ...NoticeKind) {
	r.t.Helper()
	var want []Notice
	for _, kind := range kinds {
		want = append(want, Notice{Kind: kind, Key: CallKey{Kind: VideoPush, Target: other}, User: other, Recipient: recipient})
	}
	if want[len(want)-1].Reason = reason; !reflect.DeepEqual(r.notices, want) {
		r.t.Errorf("%s: notices %+v, want %+v", r.cfg.User, r.notices, want)
	}
	if r.pass(time.Minute); len(r.pushes) > 0 || len(r.Calls()) > 0 {
		r.t.Errorf("%s keeps %d pushes and the calls %+v", r.cfg.User, len(r.pushes), r.Calls())
	}
}

func TestPushOutcomes(t *testing.T) {
	for _, recipient := range []CallKey{callKey, privateKey("carol"), privateKey("alice")} {
		for _, c := range []struct {
			finish  func(bob *pushRadio)
			outcome NoticeKind
			reason  monp.Reason
		}{
			{func(bob *pushRadio) { bob.PushDone(Time{}, "alice", true, 0) }, PushSucceeded, 0},
			{func(bob *pushRadio) { bob.PushDone(Time{}, "alice", false, monp.ReasonBusy) }, PushFailed, monp.ReasonBusy},
			{func(bob *pushRadio) { bob.pass(36 * sec) }, PushFailed, monp.ReasonFailed},
			{func(*pushRadio) {}, PushUnanswered, 0},
		} {
			alice, bob := newPushRadio(t, "alice"), newPushRadio(t, "bob")
			alice.ask(recipient)
			alice.pass(40 * msec) // a repeat must start no second call
			alice.deliver(bob)
			bob.deliver(alice)
			alice.pass(36 * sec)
			c.finish(bob)
			bob.deliver(alice)
			alice.pass(2 * sec)
			alice.want("bob", recipient, c.reason, PushTrying, c.outcome)
			bob.want("alice", recipient, 0, PushRequested)
		}
	}
}

func TestPushRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		requester string
		recipient CallKey
		change    func(bob *pushRadio, m *monp.Message)
		reason    monp.Reason
	}{
		"stranger":      {"eve", callKey, nil, monp.ReasonReject},
		"no list":       {"alice", callKey, func(bob *pushRadio, _ *monp.Message) { bob.cfg.MayPush = nil }, monp.ReasonReject},
		"unknown group": {"alice", groupKey("other"), nil, monp.ReasonFailed},
		"other source":  {"alice", callKey, func(_ *pushRadio, m *monp.Message) { m.Source = "carol" }, monp.ReasonMediaFailure},
	} {
		t.Run(name, func(t *testing.T) {
			asker, bob := newPushRadio(t, c.requester), newPushRadio(t, "bob")
			asker.ask(c.recipient)
			if c.change != nil {
				c.change(bob, asker.outbox[0])
			}
			asker.deliver(bob)
			bob.outbox = nil // the first answer is lost
			asker.pass(40 * msec)
			asker.deliver(bob)
			bob.deliver(asker)
			asker.want("bob", c.recipient, c.reason, PushFailed)
			bob.want(c.requester, c.recipient, c.reason, PushRefused)
		})
	}
}

func TestPushUnanswered(t *testing.T) {
	alice, carol := newPushRadio(t, "alice"), newPushRadio(t, "carol")
	alice.ask(callKey)
	alice.ask(callKey)
	for originator, recipient := range map[string]CallKey{"bob": privateKey("carol"), "alice": callKey, "carol": privateKey("carol"), "dave": {}} {
		if alice.RequestPush(Time{}, originator, recipient) == nil {
			t.Errorf("asked %s to push to %+v", originator, recipient)
		}
	}
	alice.Receive(Time{}, &monp.Message{Service: monp.MCVideo, Type: monp.NotifyVideoPush, CallID: alice.outbox[0].CallID + 1})
	if alice.pass(120 * msec); len(alice.outbox) != 3 {
		t.Errorf("sent %d requests", len(alice.outbox))
	}
	if alice.deliver(carol); len(carol.outbox)+len(carol.notices) > 0 {
		t.Error("carol took a request to bob")
	}
	alice.want("bob", callKey, 0, PushUnanswered)
}

func TestPushTableIsBounded(t *testing.T) {
	bob := newPushRadio(t, "bob")
	for _, prefix := range []string{"eve", "alice"} {
		for i := range 100 {
			asker := newPushRadio(t, fmt.Sprint(prefix, i))
			asker.ask(callKey)
			asker.deliver(bob)
		}
	}
	allowed := slices.DeleteFunc(bob.notices, func(n Notice) bool { return n.Kind != PushRequested })
	if len(bob.pushes) != maxPushes || len(allowed) != maxPushes {
		t.Errorf("%d pushes kept, %d allowed", len(bob.pushes), len(allowed))
	}
}
