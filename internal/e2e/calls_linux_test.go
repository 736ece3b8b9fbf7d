//go:build system

package e2e

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func (p *process) status() (status gateway.Status) {
	p.t.Helper()
	must(p.t, json.Unmarshal([]byte(p.ctl("status", "--json")), &status))
	return status
}

func TestSystemAlertAndPrivateCallAcrossNamespaces(t *testing.T) {
	tr := newTrial(t, 3)
	fromAlice, fromBob := noise(1, 500*time.Millisecond), noise(2, 500*time.Millisecond)
	writeWAV(t, tr.path("alice", "speech.wav"), fromAlice)
	writeWAV(t, tr.path("bob", "speech.wav"), fromBob)
	// With the default timers, a busy machine that stalls for 120 ms ends the call.
	start := onHosts(tr, testenv.NewNetwork(t, 3), l16, "peers=", "timers.tfp1=2s", "timers.tfp4=2s", "timers.tfp6=2s")
	alice, bob, carol := start(0, "alice"), start(1, "bob"), start(2, "carol")

	// The alert also shows bob's address, which no setting gives.
	bob.ctl("position", "48.2085,16.3731")
	bob.ctl("alert")
	for _, p := range []*process{alice, carol} {
		p.await("EMERGENCY ALERT from bob at 48.2085,16.3731")
		bob.await("acknowledged our alert")
	}
	if alerts := carol.status().Alerts; len(alerts) != 1 || alerts[0].Location.String() != "48.2085,16.3731" {
		t.Errorf("carol lists the alerts %+v", alerts)
	}
	bob.ctl("cancel-alert")
	alice.await("bob cancelled the alert")
	carol.await("bob cancelled the alert")

	alice.ctl("private", "bob", "--manual")
	bob.await("private call from alice: accept or reject")
	bob.ctl("accept")
	alice.await("private with bob: started a call (private)")
	bob.await("private with alice: joined alice's call (private)")
	say := func(talker, listener *process, heard string, samples int) {
		talker.ctl("press")
		awaitSound(t, heard, samples)
		talker.ctl("release")
		listener.await("frames from")
	}
	say(alice, bob, tr.path("bob", "heard.wav"), len(fromAlice))

	bob.ctl("upgrade")
	alice.await("the call is now emergency private (bob)")
	alice.await("bob is in emergency at 48.2085,16.3731")
	say(bob, alice, tr.path("alice", "heard.wav"), len(fromBob))
	for _, p := range []*process{alice, bob} {
		if s := p.status(); len(s.Calls) != 1 || s.Calls[0].State != "P4" || s.Calls[0].Type != "emergency private" {
			t.Errorf("%s has the calls %+v", s.User, s.Calls)
		}
	}
	bob.ctl("downgrade")
	alice.await("the call is now private (bob)")
	alice.ctl("hangup", "bob")
	bob.await("private with alice: call ended")

	if s := carol.status(); len(s.Calls)+len(s.Alerts) > 0 {
		t.Errorf("carol has the calls %+v and the alerts %+v", s.Calls, s.Alerts)
	}
	for _, p := range []*process{alice, bob, carol} {
		p.stop()
	}
	for name, want := range map[string][]int16{"alice": fromBob, "bob": fromAlice, "carol": nil} {
		if got := sound(readWAV(t, tr.path(name, "heard.wav"))); !slices.Equal(got, want) {
			t.Errorf("%s's %d samples of sound are not the %d that were said to that radio", name, len(got), len(want))
		}
	}
}
