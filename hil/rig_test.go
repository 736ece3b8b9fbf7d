package hil_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// slowRig has a tolerance and timers that hold on a loaded machine.
const slowRig = `tolerance: 1s
settings:
  calls: {probe_at_start: false}
  timers: {t201: 1s, tfp1: 1s, tfp3: 1s, tfp4: 1s, tfp7: 10s, tfg2: 1s, tfg5: 1s, tfe2: 2s}
`

const token = "0123456789abcdef0123456789abcdef"

type lab struct {
	*testing.T
	program, dir string
}

func (l lab) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l lab) file(name, text string) string {
	l.Helper()
	path := filepath.Join(l.dir, name)
	l.must(os.WriteFile(path, []byte(text), 0o700))
	return path
}

func (l lab) report() (run report.Run) {
	l.Helper()
	data, err := os.ReadFile(filepath.Join(l.dir, "out", report.JSONFile))
	l.must(errors.Join(err, json.Unmarshal(data, &run)))
	for _, name := range []string{report.JUnitFile, report.HTMLFile} {
		_, err := os.Stat(filepath.Join(l.dir, "out", name))
		l.must(err)
	}
	return run
}

func (l lab) run(options hil.RigOptions, paths ...string) (report.Run, error) {
	l.Helper()
	var out bytes.Buffer
	options.Out, options.Program = filepath.Join(l.dir, "out"), l.program
	err := hil.RunOnRig(l.Context(), paths, options, &out)
	l.Log(out.String(), err)
	return l.report(), err
}

// expect takes, for each scenario, its outcome and a part of the reason.
func (l lab) expect(run report.Run, want ...string) {
	l.Helper()
	if len(run.Scenarios) != len(want) {
		l.Fatalf("%d scenarios, want %d", len(run.Scenarios), len(want))
	}
	for i, s := range run.Scenarios {
		outcome, reason, _ := strings.Cut(want[i], ": ")
		if string(s.Outcome) != outcome || s.Passed != (outcome == "passed") || !strings.Contains(s.Why(), reason) {
			l.Errorf("%s is %s: %s; want %s", s.Scenario, s.Outcome, s.Why(), want[i])
		}
	}
}

// outsider is a radio that the rig does not start, and whose API wants a token.
type outsider struct {
	*station.Station
	api   string
	block string // the middle of its addresses
}

func (l lab) outsider() outsider {
	o := outsider{block: fmt.Sprintf("%d.%d", 1+rand.N(254), rand.N(256))}
	l.file("own.token", token)
	settings, _, err := config.Load(l.file("radio.yaml", fmt.Sprintf(`
user: sip:unit7@lab.example
radio: {address: 127.%s.21}
groups: [{id: "sip:crew@lab.example", address: 239.%[1]s.1}]
security: {media: none}
audio: {codec: l16}
api: {listen: "127.0.0.1:0", token_file: own.token}
calls: {probe_at_start: false}
timers: {tfg5: 1s, tfe2: 2s}`, o.block)), nil)
	l.must(err)
	o.Station, err = station.New(settings, gateway.Devices{})
	l.must(err)
	l.Cleanup(func() { _ = o.Stop() })
	api, err := console.Listen(settings.API, settings.StateDir)
	l.must(err)
	l.Cleanup(api.Close)
	routes, err := console.Handler(o.Radio, settings)
	l.must(errors.Join(err, o.Start()))
	api.Serve(routes, o.Warn)
	o.api = api.Address()
	return o
}

func (l lab) rigWith(o outsider, radio string) string {
	return l.file("rig.yaml", fmt.Sprintf(`tolerance: 1s
settings: {security: {media: none}, calls: {probe_at_start: false}, timers: {tfg5: 1s, tfe2: 2s}}
groups: [{id: "sip:crew@lab.example", address: 239.%s.1}]
testers: {ss: {address: 127.%[1]s.22}}
radios: {unit: {address: 127.%[1]s.21, %s}}`, o.block, radio))
}

func (l lab) remoteRig(o outsider, token string) string {
	l.file("token", token+"\r\n")
	return l.rigWith(o, fmt.Sprintf("kind: remote, api: '%s', token_file: token", o.api))
}

func TestRig(t *testing.T) {
	program := filepath.Join(t.TempDir(), "sidelink-gw")
	build := exec.Command("go", "build", "-o", program, "../cmd/sidelink-gw")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for name, test := range map[string]func(lab){
		"cases on loopback": casesOnLoopback, "wrong radio": wrongRadioFailsTheRightCase, "faults": faultsWhereTheBenchAllows, "sidelink": onTheSimulatedAir,
		"remote": remoteGateway, "unreachable": unreachableRadio, "black box": blackBoxByHand, "interrupt": interruptReleasesPTT,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(lab{t, program, t.TempDir()})
		})
	}
}

func casesOnLoopback(l lab) {
	run, err := l.run(hil.RigOptions{Rig: "../configs/rig-loopback.yaml", Only: []string{"7.1.9", "7.1.1*broadcast"}, Skip: []string{"7.1.13"}, Jobs: 3, Tolerance: time.Second}, "ts36579-7.*")
	l.expect(run, "passed", "passed", "passed")
	if files := strings.Join(run.Scenarios[0].Attachments, " "); err != nil || !strings.Contains(files, "/ue.pcapng") || !strings.Contains(files, "/ss.wav") {
		l.Errorf("%v, with the files %s", err, files)
	}
}

func wrongRadioFailsTheRightCase(l lab) {
	rig := l.file("rig.yaml", slowRig+"radios: {ue: {kind: started, settings: {organization: Police}}}")
	run, err := l.run(hil.RigOptions{Rig: rig, Jobs: 3}, "ts36579-7.1.6-*", "ts36579-7.1.9-*", "ts36579-7.2.4-*")
	if l.expect(run, "passed", "failed: organization is Police", "passed"); err == nil {
		l.Error("the run succeeded")
	}
}

func faultsWhereTheBenchAllows(l lab) {
	script := l.file("partition", "#!/bin/sh\necho \"$@\" >> \"$0.log\"\n")
	rig := l.file("rig.yaml", slowRig+"partition_command: ./partition\ntesters: {ss: }\nradios: {a: {kind: started}, b: {kind: started}}")
	run, _ := l.run(hil.RigOptions{Rig: rig},
		l.file("lose.yaml", `{radios: [ue], testers: [ss], steps: [link: {lose: GROUP EMERGENCY ALERT, count: 1},
			ss: {send: GROUP EMERGENCY ALERT}, ue: {reports_no: alert_raised}, link: {delay: 50ms}, ss: {send: GROUP EMERGENCY ALERT}, ue: {reports: alert_raised}]}`),
		l.file("power.yaml", "{radios: [a, b], steps: [a: press, b: {hears: a}, b: restart, b: {state: S1}, b: {hears: a, within: 5s}, link: {deaf: b}, b: {clock: 1h}, a: {silent: 1s}]}"),
		l.file("private.yaml", "{radios: [a], testers: [ss], steps: [ss: {send: PRIVATE CALL SETUP REQUEST}, a: {sends: PRIVATE CALL ACCEPT, within: 10s}]}"))
	l.expect(run, "passed", "skipped: after 7 of 8 steps", "passed")
	if calls, _ := os.ReadFile(script + ".log"); string(calls) != "cut a b\nheal\n" {
		l.Errorf("the partition command got %q", calls)
	}
}

func onTheSimulatedAir(l lab) {
	if err := media.AMRWB.Available(); err != nil {
		testenv.Skip(l, err.Error())
	}
	run, _ := l.run(hil.RigOptions{Rig: l.file("rig.yaml", slowRig+"bearer: pc5\nradios: {a: {kind: started}}")},
		l.file("far.yaml", "{radios: [a, far], testers: [ss], link: {places: {far: 50000m}}, steps: [a: press, ss: {hears: a, within: 20s}, far: {hears_no: a}]}"))
	l.expect(run, "passed")
}

func remoteGateway(l lab) {
	o := l.outsider()
	run, err := l.run(hil.RigOptions{Rig: l.remoteRig(o, token), Repeat: 2}, "ts36579-7.1.4-*",
		l.file("talk.yaml", `{radios: [ue], testers: [ss], steps: [ue: {do: priority, priority: 9}, ue: press, ue: {sends: GROUP CALL PROBE, with: {group: fire}},
			ue: {sends: Floor Granted, with: {user_id: ue}}, ue: {state: S3}]}`),
		l.file("listen.yaml", "{radios: [ue], testers: [ss], steps: [ue: {hears_no: ss, for: 20ms}, ue: {state: S1}]}"))
	once := []string{"skipped: group.user_ack: true, where unit has false", "passed", "skipped: no sound card listens to unit"}
	l.expect(run, append(once, once...)...)
	if status, _ := o.Status(); err != nil || status.Pressed || status.Priority != 0 {
		l.Errorf("%v, and the radio is left with %+v", err, status)
	}
}

func unreachableRadio(l lab) {
	o := l.outsider()
	// A port of the test's that hangs up on everybody.
	dead, err := net.Listen("tcp", "127.0.0.1:0")
	l.must(err)
	defer dead.Close()
	go func() {
		for c, err := dead.Accept(); err == nil; c, err = dead.Accept() {
			_ = c.Close()
		}
	}()
	check := func(rig, want string) {
		run, err := l.run(hil.RigOptions{Rig: rig}, "ts36579-7.1.10-*")
		if l.expect(run, "aborted"); err == nil || !strings.HasPrefix(run.Error, "unit") || !strings.Contains(run.Error, want) || run.Outcome() != scenario.Errored {
			l.Errorf("%s, %q, %v; want %s", run.Outcome(), run.Error, err, want)
		}
	}
	check(l.remoteRig(o, "guess"), "check its token_file")
	check(l.rigWith(o, fmt.Sprintf("kind: remote, api: '%s'", dead.Addr())), "no gateway answers at "+dead.Addr().String())
	check(l.rigWith(o, "kind: blackbox, user: 'sip:a@x', key: NO-SUCH-LINE"), "NO-SUCH-LINE")
}

// A mistyped api must not cancel the alert of a radio that is in service.
func TestRigLeavesTheWrongRadioAlone(t *testing.T) {
	l := lab{T: t, dir: t.TempDir()}
	o := l.outsider()
	l.must(errors.Join(o.Do(gateway.Command{Action: "alert"}), o.Do(gateway.Command{Action: "press"})))
	text, err := os.ReadFile(l.remoteRig(o, token))
	l.must(err)
	run, _ := l.run(hil.RigOptions{Rig: l.file("rig.yaml", strings.ReplaceAll(string(text), "sip:crew@", "sip:bench@"))}, "ts36579-7.1.10-*")
	if !strings.Contains(run.Error, "in none of the rig file's groups") {
		t.Errorf("the rig error is %q", run.Error)
	}
	if status, err := o.Status(); err != nil || !status.Pressed {
		t.Errorf("%v, and the radio is left with %+v", err, status)
	}
	if err := o.Do(gateway.Command{Action: "cancel-alert"}); err != nil {
		t.Errorf("its alert is gone: %v", err)
	}
}

func TestMeasureListsNoFilesOfAnEarlierRun(t *testing.T) {
	l := lab{T: t, dir: t.TempDir()}
	l.must(os.MkdirAll(filepath.Join(l.dir, "out/radios/last"), 0o750))
	l.file("out/radios/last/old.pcapng", "an earlier run's")
	options := hil.MeasureOptions{Rig: "../configs/rig-loopback.yaml", Out: filepath.Join(l.dir, "out"), Program: filepath.Join(l.dir, "missing")}
	if err := hil.MeasureOnRig(t.Context(), options, new(bytes.Buffer)); err == nil {
		t.Error("it measured without a gateway")
	}
	if files := strings.Join(l.report().Attachments, " "); strings.Contains(files, "old.pcapng") {
		t.Errorf("the report lists %s", files)
	}
}

func blackBoxByHand(l lab) {
	o := l.outsider()
	operator := func(_ context.Context, text string) error {
		if text != "unit: push the red button" {
			return errors.New("asked to " + text)
		}
		return o.Do(gateway.Command{Action: "alert"})
	}
	rig := l.rigWith(o, "kind: blackbox, user: 'sip:unit7@lab.example', prompts: {alert: push the red button}")
	const alert = "{radios: [ue], testers: [ss], steps: [ue: alert, ue: {sends: GROUP EMERGENCY ALERT, with: {originator: ue}, within: 5s}, "
	run, _ := l.run(hil.RigOptions{Rig: rig, Ask: operator},
		l.file("seen.yaml", alert+"ue: {sends: GROUP EMERGENCY ALERT, after: TFE2}]}"),
		l.file("unseen.yaml", alert+"ue: {state: E2}, ue: {sends_no: Floor Taken, for: 20ms}]}"),
		l.file("wrong.yaml", alert+"ue: {sends: Floor Taken, within: 20ms}]}"),
		l.file("unsure.yaml", alert+"ue: {state: E2}, ue: {sends: Floor Taken, within: 20ms}]}"),
		l.file("undoable.yaml", alert+"ue: hangup]}"))
	l.expect(run, "passed", "skipped: shows no states", "failed: Floor Taken", "skipped: no verdict", "skipped: no wire or prompt for hangup")
}

func interruptReleasesPTT(l lab) {
	o := l.outsider()
	events, err := o.Events.Subscribe(false)
	l.must(err)
	ctx, cancel := context.WithTimeout(l.Context(), time.Minute)
	defer cancel()
	const radios = "{radios: [ue], steps: ["
	cmd := exec.CommandContext(ctx, l.program, "hil", "run", "--rig", l.remoteRig(o, token), "--out", filepath.Join(l.dir, "out"),
		l.file("1.yaml", radios+"ue: {state: S1}]}"), l.file("2.yaml", radios+"ue: press, wait: 1h, ue: {state: S3}]}"), l.file("3.yaml", radios+"ue: {state: S1}]}"))
	l.must(cmd.Start())
	context.AfterFunc(ctx, events.Close)
	for e := range events.C {
		if e.Kind == event.FloorGranted {
			break
		}
	}
	l.must(cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait()
	status, _ := o.Status()
	run := l.report()
	l.expect(run, "passed", "aborted", "aborted: not run")
	if status.Pressed || cmd.ProcessState.ExitCode() != 1 || run.Partial != "the run was interrupted" || run.Scenarios[1].Steps == 0 {
		l.Errorf("pressed %v, %v, partial %q", status.Pressed, cmd.ProcessState, run.Partial)
	}
}
