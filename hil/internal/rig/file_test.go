package rig

import (
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const sampleFile = "testdata/version1.yaml"

func TestReadsVersion1(t *testing.T) {
	r, err := Load(sampleFile)
	if err != nil {
		t.Fatal(err)
	}
	in := func(name string) string { path, _ := filepath.Abs("testdata/" + name); return path }
	at := netip.MustParseAddr
	if s := r.declared(r.Radios[1]); s.Timers.Get(ptt.TFG5) != 3*time.Second || s.Timers.Get(ptt.T201) != 60*time.Millisecond || s.Groups[0].Queueing {
		t.Errorf("bob is taken to run with %v", values(s))
	}
	if got := r.Settings() + "; " + r.Radios[0].String(); got != "timers.tfg5=3s group.queueing=false; started, sip:unit1@example.org, floor.priority=7" {
		t.Errorf("described as %s", got)
	}
	r.settings, r.Radios[0].settings, r.Radios[1].settings = nil, nil, nil
	want := &Rig{
		Path: sampleFile, Title: "Every key of version 1", Bearer: "multicast", Tolerance: 45 * time.Millisecond, folder: in(""),
		PartitionCommand: []string{in("partition.sh"), "--quiet"},
		Groups:           []Group{{"sip:fire@example.org", at("239.255.0.1"), in("fire.key"), "/keys/fire-pgk.key"}},
		Radios: []*Entry{
			{Name: "alice", Kind: Started, User: "sip:unit1@example.org", Address: at("127.0.0.11"), KeyFile: in("alice.key"), Prompts: map[string]string{}},
			{Name: "bob", Kind: Remote, API: "127.0.0.1:18080", TokenFile: in("bob.token"), CertFile: in("bob.pem"), Address: at("127.0.0.12"), Prompts: map[string]string{},
				Listen: Card{"plughw:1,0", audio.Options{Rate: 48000, Buffer: audio.DefaultBuffer}}},
			{Name: "carol", Kind: BlackBox, User: "sip:dut@example.org", Address: at("127.0.0.13"), Key: config.Line{Name: "GPIO17", ActiveLow: true},
				Speak:     Card{"alsa:Device", audio.Options{Rate: 44100, Gain: -6, Buffer: audio.DefaultBuffer}},
				RoundTrip: 12 * time.Millisecond, Prompts: map[string]string{"alert": "hold the red button"}},
		},
		Testers: []*Entry{{Name: "ss", Kind: Tester, Address: at("127.0.0.14"), Prompts: map[string]string{}}},
	}
	if !reflect.DeepEqual(r, want) {
		t.Errorf("got  %+v\nwant %+v", r, want)
	}
}

func TestExampleRigsSuitAScenario(t *testing.T) {
	const withTester, pair = "../../scenarios/ts36579-7.1.1-group-originated.yaml", "../../scenarios/call-release-after-probe.yaml"
	suits := map[string]string{"rig-loopback.yaml": withTester, "rig-two-pis.yaml": pair, "rig-two-usrps.yaml": withTester, "rig-blackbox.yaml": pair}
	files, _ := filepath.Glob("../../../configs/rig-*.yaml")
	for _, file := range files {
		name := filepath.Base(file)
		r, err := Load(file)
		if err != nil {
			t.Fatal(err)
		}
		if r.SelfContained() && name != "rig-loopback.yaml" && suits[name] != "" {
			t.Errorf("%s is taken for a rig without hardware", name)
		}
		if suits[name] == "" {
			continue
		}
		plan, err := scenario.Load(suits[name])
		if delete(suits, name); err == nil {
			err = (&bench{Team: &Team{session: &Session{Rig: r}, plan: plan}}).prepare()
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if len(suits) > 0 {
		t.Errorf("missing: %v", suits)
	}
}

func TestFaultsOfARigFile(t *testing.T) {
	const one, group = "radios: {a: {kind: started}}\n", "groups: [{id: 'sip:g@x', address: 239.1.1.1}]\n"
	for text, want := range map[string]string{
		"version: 2\nshiny: 1":                       "rig.yaml:1: this release reads rig files up to version 1",
		"title: empty":                               "a rig has 1 to 16 radios",
		one + "tolerence: 5ms":                       "rig.yaml:2: unknown key \"tolerence\"; did you mean tolerance",
		one + "tolerance: 5":                         "needs a unit",
		one + "settings: {timers: {t201: 0s}}":       "rig.yaml:2: timers.t201",
		one + "settings: {group: {queuing: off}}":    "did you mean queueing",
		one + "settings: {audio: {output: a.wav}}":   "audio.output is not for",
		one + "groups: [{id: g, address: 10.0.0.1}]": "a multicast address",
		"radios: {a: {}}":                            "say what a is",
		"radios: {../a: {kind: started}}":            "cannot be a name",
		"radios: {a: {kind: started, api: 'h:1'}}":   "unknown key \"api\"",

		"radios: {a: {kind: remote, api: 'h:1', address: 10.0.0.1}}":                                  "list them under",
		group + "radios: {a: {kind: remote, api: 'http://h', address: 10.0.0.1}}":                     "HOST:PORT",
		group + "radios: {a: {kind: blackbox, user: 'sip:a@x', key: 17}}":                             "such as GPIO17",
		group + "radios: {a: {kind: blackbox, user: 'sip:a@x', speak: a.wav}}":                        "name a sound card",
		group + "radios: {a: {kind: blackbox, user: 'sip:a@x', prompts: {press: push}}}":              "both press and release",
		"radios: {a: {kind: started, address: 10.0.0.1}, b: {kind: started}}":                         "b needs an `address`",
		"radios: {a: {kind: started, address: 10.0.0.1}, b: {kind: started, address: 10.0.0.1}}":      "b has the address of a",
		"bearer: pc5\ntesters: {t: }\nradios: {a: {kind: started, settings: {pc5.modem.address: s}}}": "t needs a modem",
	} {
		if _, err := parse("rig.yaml", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave %v, want %s", text, err, want)
		}
	}
}

func TestWhatABenchCannotRunIsSkippedUntouched(t *testing.T) {
	const (
		group  = "groups: [{id: 'sip:g@x', address: 239.1.1.1}]\n"
		remote = "{kind: remote, api: '127.0.0.1:1', address: 127.0.0.2}"
		pi     = group + "settings: {calls: {probe_at_start: off}}\nradios: {pi: " + remote + "}"
		own    = "radios: {a: {kind: started}}"
	)
	for _, c := range []struct{ rig, scenario, want string }{
		{pi, "radios: {ue: {group: {user_ack: true}}}", "group.user_ack: true, where pi has false"},
		{pi, "radios: {ue: {timers: {TFG1: 1s}}}", "timers.tfg1: 1s, where pi has 150ms"},
		{group + "radios: {pi: " + remote + "}", "radios: [ue]", "calls.probe_at_start: false, where pi has true"},
		{pi, "radios: [ue, other]", "no radio left to be other"},
		{pi, "radios: [ue]\ntesters: [ss]", "no tester left"},
		{pi, "radios: [ue]\ngroups: [a, b]", "needs 2 groups"},
		{group + "radios: {pi: " + remote + ", box: {kind: blackbox, user: 'sip:b@x'}}", "radios: [ue]", "box has no part"},
		{own, "radios: [ue, other]\nlink: {loss: 5%}", "only between a tester and a single gateway"},
		{own, "radios: [ue]\nexact_timing: two presses cross", "exact timing"},
	} {
		r, err := parse("rig.yaml", c.rig)
		if err != nil {
			t.Fatal(err)
		}
		plan, err := scenario.Parse("s.yaml", c.scenario+"\nsteps: [ue: {silent: 1s}]")
		if err != nil {
			t.Fatal(err)
		}
		result, err := (&Session{Rig: r}).Run(t.Context(), plan, t.TempDir())
		if err != nil || result.Outcome != scenario.Skipped || result.Passed || !strings.Contains(result.Reason, c.want) {
			t.Errorf("%s\ngave %s, %q, %v; want %s", c.scenario, result.Outcome, result.Reason, err, c.want)
		}
	}
}

func TestOnlyAStallNearAFailureExcusesIt(t *testing.T) {
	for s, want := range map[stall]scenario.Outcome{
		{}: scenario.Failed, {2 * time.Second, time.Second}: scenario.Failed, {5 * time.Second, time.Second}: scenario.Errored,
	} {
		result := scenario.Result{Outcome: scenario.Failed, Fault: &scenario.Fault{At: 5 * time.Second}}
		if excuse(&result, s); result.Outcome != want {
			t.Errorf("%v gave %s", s, result.Outcome)
		}
	}
}

func parse(path, text string) (*Rig, error) {
	root, err := config.ParseYAML(path, text)
	if err != nil {
		return nil, err
	}
	return read(path, root)
}

func FuzzParse(f *testing.F) {
	files, _ := filepath.Glob("../../../configs/rig-*.yaml")
	for _, file := range append(files, sampleFile) {
		text, err := os.ReadFile(file)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Add("radios: &a {a: {kind: started, settings: *a}}\nsettings: &s {timers: *s}")
	plan, err := scenario.Parse("s.yaml", "radios: [a]\ntesters: [ss]\nsteps: [a: {silent: 1s}]")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parse("rig.yaml", text)
		if err != nil {
			if !strings.Contains(err.Error(), "rig.yaml") {
				t.Errorf("the fault does not name the file: %v", err)
			}
			return
		}
		_ = r.Settings() + r.Radios[0].String()
		_ = (&bench{Team: &Team{session: &Session{Rig: r}, plan: plan}}).prepare() // opens nothing
	})
}
