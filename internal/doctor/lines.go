package doctor

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// settle is how long a pull resistor gets to charge a cable.
const settle = 10 * time.Millisecond

func (e *exam) lines(context.Context) {
	s := e.Settings
	if s == nil || len(s.Inputs())+len(s.Outputs()) == 0 {
		chips, _ := e.chips()
		var have []string
		for _, c := range chips {
			have = append(have, fmt.Sprintf("%s (%d lines)", c.Label, len(c.Lines)))
		}
		e.note(Skip, "no line is set; GPIO chips that this user can open: %s", listOrNone(have))
		return
	}
	if err := e.checkLines(s); err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			e.relay(Fail, line, "correct the line's name")
		}
		return
	}
	for _, w := range s.Outputs() {
		e.note(OK, "%s: %s exists; it was not driven", w.Key, w.Name)
	}
	if e.running != nil {
		for _, in := range e.running.Inputs {
			e.judgeInput(in)
		}
		if len(e.running.Inputs) != len(s.Inputs()) {
			e.advise(Warn, "the running radio has other inputs than these settings", "restart it")
		}
		return
	}
	for _, w := range s.Inputs() {
		in, err := e.openInput(w.Line)
		if err != nil {
			e.relay(Fail, w.Setting()+": "+err.Error(), "stop what holds the line")
			continue
		}
		time.Sleep(settle)
		e.judgeInput(readInput(w, in))
		in.Close()
	}
}

func readInput(w config.Wire, in input) gateway.InputStatus {
	r := in.Read()
	status := gateway.InputStatus{Name: w.Key, Line: w.Name, High: r.High, Active: r.Active}
	if r.Fault != nil {
		status.Fault = r.Fault.Error()
	}
	return status
}

func (e *exam) judgeInput(in gateway.InputStatus) {
	switch text := in.Name + ": " + in.Line + " is " + describeInput(in); {
	case in.Fault != "":
		e.advise(Fail, text+": "+in.Fault, "check the chip's connection, and restart the radio")
	case in.Active && in.Name != config.WireSelector:
		e.advise(Warn, text, fmt.Sprintf("if nothing holds it so, check the wiring, %[1]s.active and %[1]s.bias with `sidelink-gw doctor --watch`", in.Name))
	default:
		e.note(OK, "%s", text)
	}
}

func describeInput(in gateway.InputStatus) string {
	level := "low"
	if in.High {
		level = "high"
	}
	switch {
	case in.Fault != "":
		return "not readable"
	case in.Active:
		return level + " (ACTIVE)"
	}
	return level + " (idle)"
}

func listOrNone(items []string) string {
	if len(items) == 0 {
		return "none"
	}
	return strings.Join(items, ", ")
}
