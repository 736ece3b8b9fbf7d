package e2e

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

const l16 = "audio.codec=l16"

// talkBothWays has alice and bob talk in turn, and carol start while alice talks.
func talkBothWays(t *testing.T, tr *trial, start func(host int, name string) *process) {
	fromAlice, fromBob := noise(1, 20*time.Second), noise(2, 500*time.Millisecond)
	writeWAV(t, tr.path("alice", "speech.wav"), fromAlice)
	writeWAV(t, tr.path("bob", "speech.wav"), fromBob)
	alice, bob := start(0, "alice"), start(1, "bob")

	alice.ctl("press")
	bob.await("hearing alice")
	awaitSound(t, tr.path("bob", "heard.wav"), 8000)
	carol := start(2, "carol")
	awaitSound(t, tr.path("carol", "heard.wav"), 8000)
	alice.ctl("release")
	bob.await("frames from alice")
	carol.await("frames from")
	carol.stop()

	bob.ctl("press")
	awaitSound(t, tr.path("alice", "heard.wav"), len(fromBob))
	bob.ctl("release")
	alice.await("frames from bob")
	alice.stop()
	bob.stop()

	if !slices.Equal(sound(readWAV(t, tr.path("alice", "heard.wav"))), fromBob) {
		t.Error("alice did not hear exactly what bob said")
	}
	byBob, byCarol := sound(readWAV(t, tr.path("bob", "heard.wav"))), sound(readWAV(t, tr.path("carol", "heard.wav")))
	if !slices.Equal(byBob, fromAlice[:len(byBob)]) {
		t.Error("bob did not hear exactly what alice said")
	}
	if len(byCarol) >= len(byBob) || !slices.Equal(byCarol, byBob[len(byBob)-len(byCarol):]) {
		t.Errorf("carol's %d samples are not the end of bob's %d", len(byCarol), len(byBob))
	}
}

func TestRadiosTalkBothWaysOnLoopback(t *testing.T) {
	tr := newTrial(t, 3)
	talkBothWays(t, tr, func(_ int, name string) *process { return tr.run(name, l16) })
}

func TestPeersFreeTheFloorWhenTheTalkerIsStoppedOrKilled(t *testing.T) {
	tr := newTrial(t, 2)
	bob := tr.run("bob", l16, "timers.t203=1s")
	for _, end := range []func(*process){(*process).stop, func(p *process) { must(t, p.cmd.Process.Kill()) }} {
		alice := tr.run("alice", l16)
		alice.ctl("press")
		bob.await("hearing")
		end(alice)
		bob.await("floor idle")
	}
	var status gateway.Status
	must(t, json.Unmarshal([]byte(bob.ctl("status", "--json")), &status))
	if len(status.Calls) != 1 || status.Calls[0].Floor != "silence" {
		t.Errorf("%+v", status)
	}
}

func TestSpeechGoesOnWhenTheDiskIsFull(t *testing.T) {
	tr := newTrial(t, 2)
	alice := tr.run("alice", l16, "capture=/dev/full", "state_dir=/dev/null/state")
	bob := tr.run("bob", l16)
	alice.await("warning")
	alice.ctl("press")
	awaitSound(t, tr.path("bob", "heard.wav"), 8000)
	bob.stop()
}

func TestAPIRefusals(t *testing.T) {
	alice := newTrial(t, 1).run("alice", l16)
	for _, c := range []struct {
		name, route, body, host, origin string
		code                            int
	}{
		{name: "another page", route: "press", origin: "http://example.org", code: http.StatusForbidden},
		{name: "rebound name", route: "press", host: "example.org", code: http.StatusForbidden},
		{name: "unknown field", route: "press", body: `{"grop":"fire"}`, code: http.StatusBadRequest},
		{name: "unknown group", route: "press", body: `{"group":"none"}`, code: http.StatusBadRequest},
		{name: "long body", route: "press", body: strings.Repeat(" ", 5000) + "{}", code: http.StatusBadRequest},
		{name: "nothing to accept", route: "accept", code: http.StatusConflict},
	} {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+alice.api+"/api/v1/"+c.route, strings.NewReader(c.body))
		must(t, err)
		req.Host = c.host
		req.Header.Set("Origin", c.origin)
		resp, err := http.DefaultClient.Do(req)
		must(t, err)
		must(t, resp.Body.Close())
		if resp.StatusCode != c.code {
			t.Errorf("%s: %s", c.name, resp.Status)
		}
	}
	if status := alice.ctl("status", "--json"); !strings.Contains(status, `"pressed":false`) {
		t.Errorf("a refused request keyed the radio: %s", status)
	}
	if out, code := try(t, "ctl", "--api", alice.api, "press", "none"); code != 2 || !strings.Contains(out, "sip:") {
		t.Errorf("exit status %d: %s", code, out)
	}
	alice.stop()
	if out, code := try(t, "ctl", "--api", alice.api, "status"); code != 1 || !strings.Contains(out, "no radio answers") {
		t.Errorf("exit status %d: %s", code, out)
	}
}

func TestBadUsageExitsWithTwo(t *testing.T) {
	for _, args := range [][]string{{"nonsense"}, {"run"}, {"ctl"}, {"ctl", "shout"}, {"demo", "--loud"}, {"run", "--config", "missing.yaml"}} {
		if out, code := try(t, args...); code != 2 {
			t.Errorf("%v: exit status %d: %s", args, code, out)
		}
	}
}
