// Package doctor examines a machine for a radio's settings. It transmits
// nothing and drives no output. What a running radio holds, it asks that radio about.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"strconv"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// Verdict is the outcome of one check.
type Verdict string

// The verdicts. Only Fail keeps a radio from doing what its settings ask.
const (
	OK   Verdict = "ok"
	Skip Verdict = "skip"
	Warn Verdict = "warn"
	Fail Verdict = "fail"
)

// Finding is one line of the report. Its JSON form is that of `doctor --json`.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	Remedy  string  `json:"remedy,omitempty"` // of every Warn and Fail
	// Measured and Allowed are those of a timing.
	Measured time.Duration `json:"measured_ns,omitempty"`
	Allowed  time.Duration `json:"allowed_ns,omitempty"`
}

// Patient is the outcome of loading a radio's settings.
type Patient struct {
	Settings *config.Settings // nil after a Fault
	Warnings []config.Warning
	Fault    error
	// Packaged says that the settings are those of the packaged service, which runs in a sandbox.
	Packaged bool
}

// machine is what tests replace.
type machine struct {
	now          func() time.Time
	synchronised func() (yes, known bool)
	chips        func() (board.Chips, error)
	checkLines   func(*config.Settings) error
	openInput    func(config.Line) (input, error)
}

type input interface {
	Read() board.Reading
	Close()
}

var thisMachine = machine{time.Now, clockSynchronised, board.Lines, board.Check,
	func(l config.Line) (input, error) { return board.OpenInput(l) }}

type exam struct {
	Patient
	machine
	running *gateway.Status // nil unless this radio runs
	check   string
	report  func(Finding)
}

// Examine runs every check, and reports each finding as it is made.
func Examine(ctx context.Context, p Patient, report func(Finding)) error {
	e := &exam{Patient: p, machine: thisMachine, report: report}
	return e.run(ctx)
}

// checks are in the order of the report. Some can do without settings.
var checks = []struct {
	name         string
	run          func(*exam, context.Context)
	withoutThose bool
}{
	{"settings", (*exam).settings, true},
	{"service", (*exam).service, false},
	{"lines", (*exam).lines, true},
	{"sound", (*exam).sound, true},
	{"codec", (*exam).codec, true},
	{"keys", (*exam).keys, true},
	{"clock", (*exam).clock, true},
	{"storage", (*exam).storage, false},
	{"interface", (*exam).network, false},
	{"modem", (*exam).modem, false},
	{"speed", (*exam).speed, true},
}

func (e *exam) run(ctx context.Context) error {
	_, _ = e.chips() // board.Lines must come before other files are opened
	for _, c := range checks {
		if ctx.Err() != nil {
			break
		}
		if e.check = c.name; e.Settings == nil && !c.withoutThose {
			e.note(Skip, "this needs settings that load")
		} else {
			c.run(e, ctx)
		}
	}
	return ctx.Err()
}

func (e *exam) note(v Verdict, format string, args ...any) {
	e.report(Finding{Check: e.check, Verdict: v, Detail: fmt.Sprintf(format, args...)})
}

func (e *exam) advise(v Verdict, detail, remedy string) {
	e.report(Finding{Check: e.check, Verdict: v, Detail: detail, Remedy: remedy})
}

// relay reports another package's message, which reads "cause; remedy". One that has no remedy gets the fallback.
func (e *exam) relay(v Verdict, message, fallback string) {
	if i := strings.LastIndex(message, "; "); i >= 0 {
		message, fallback = message[:i], message[i+2:]
	}
	e.advise(v, message, fallback)
}

func isKeyFile(key string) bool {
	return strings.HasSuffix(key, "key_file") || strings.HasSuffix(key, "pgk_file")
}

func (e *exam) faults() []config.Fault {
	if all, ok := errors.AsType[*config.Error](e.Fault); ok {
		return all.Faults
	} else if e.Fault != nil {
		return []config.Fault{{Problem: e.Fault.Error()}}
	}
	return nil
}

func (e *exam) settings(context.Context) {
	const remedy = "correct the setting; `sidelink-gw check --keys` lists them all"
	if e.Settings != nil {
		e.note(OK, "%s, checked as user %s", e.Settings.User, currentUser())
	}
	for _, f := range e.faults() {
		if !isKeyFile(f.Key) {
			e.relay(Fail, f.String(), remedy)
		}
	}
	for _, w := range e.Warnings {
		if !isKeyFile(w.Key) && (w.Key != "" || w.Source != "") { // the rest are about keys and the clock
			e.relay(Warn, w.String(), remedy)
		}
	}
}

func currentUser() string {
	id := strconv.Itoa(os.Geteuid())
	if u, err := user.LookupId(id); err == nil {
		return u.Username
	}
	return id
}

func (e *exam) service(ctx context.Context) {
	api := e.Settings.API.Listen
	if api == "" {
		e.note(Skip, "api.listen is off, so a running radio cannot be asked, and what it holds will show as busy")
		return
	}
	switch status, err := ask(ctx, e.Settings); {
	case err != nil:
		e.note(Skip, "no radio answers at %s, so the devices are opened here", api)
	case status.User != e.Settings.User:
		e.advise(Fail, fmt.Sprintf("the radio of %s has the API's address %s", status.User, api), "restart it if the settings have changed, or choose another api.listen")
	default:
		e.running = &status
		e.note(OK, "the radio is running, for %v now; it is asked about the devices that it opened", status.Uptime.Round(time.Second))
	}
}

func ask(ctx context.Context, settings *config.Settings) (gateway.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	client, err := console.OwnClient(settings)
	if err != nil {
		return gateway.Status{}, err
	}
	return client.Status(ctx)
}
