package terminal

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// A terminal reports no key releases, so the space bar latches.
const keyHelp = "space talk/stop  g next group  a accept  r reject  h hang up  ! alert  c cancel it  q quit"

var keyActions = map[byte]string{'a': "accept", 'r': "reject", 'h': "hangup", '!': "alert", 'c': "cancel-alert"}

// Interactive reports whether a person is at the keyboard. A background job
// is not: it would be stopped, perhaps while keyed, for touching the terminal.
func Interactive(in, out *os.File) bool {
	return term.IsTerminal(int(in.Fd())) && term.IsTerminal(int(out.Fd())) && foreground(in)
}

// screen is a scrolling log above two lines that are redrawn.
type screen struct {
	radio *gateway.Radio
	out   *os.File
	lines bytes.Buffer
}

// Attend shows events and obeys keys until ctx ends or the user quits.
func Attend(ctx context.Context, r *gateway.Radio, events *event.Subscription, in, out *os.File) error {
	saved, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return err
	}
	defer func() {
		fmt.Fprint(out, "\r\x1b[J")
		_ = term.Restore(int(in.Fd()), saved)
	}()
	s := &screen{radio: r, out: out}
	log := Log{Out: &s.lines}
	keys := readKeys(in)
	for {
		s.draw()
		select {
		case <-ctx.Done():
			return nil
		case e, ok := <-events.C:
			if !ok {
				return nil
			}
			log.Print(e)
		case key, ok := <-keys:
			const ctrlC, ctrlD = 3, 4
			if !ok || key == 'q' || key == ctrlC || key == ctrlD {
				return nil
			}
			if err := s.obey(key); err != nil {
				fmt.Fprintln(&s.lines, err)
			}
		}
	}
}

// readKeys lasts as long as the process: a read of a terminal cannot be cancelled.
func readKeys(in *os.File) <-chan byte {
	keys := make(chan byte)
	go func() {
		defer close(keys)
		var typed [16]byte
		for {
			n, err := in.Read(typed[:])
			if err != nil {
				return
			}
			if typed[0] == 0x1b { // an arrow or function key ends in a letter
				continue
			}
			for _, key := range bytes.ToLower(typed[:n]) {
				keys <- key
			}
		}
	}()
	return keys
}

func (s *screen) obey(key byte) error {
	status, err := s.radio.Status()
	if err != nil {
		return err
	}
	cmd := gateway.Command{Action: keyActions[key]}
	switch {
	case key == ' ' && status.Pressed:
		cmd.Action = "release"
	case key == ' ':
		cmd.Action = "press"
	case key == 'g':
		next := (slices.Index(status.Groups, status.Selected) + 1) % len(status.Groups)
		cmd = gateway.Command{Action: "select", Group: status.Groups[next]}
	case cmd.Action == "":
		return nil
	}
	return s.radio.Do(cmd)
}

func (s *screen) draw() {
	status, err := s.radio.Status()
	if err != nil {
		return
	}
	state := fmt.Sprintf(" %s on %s: %s ", event.Name(status.User), event.Name(status.Target), summary(status, status.Target))
	for _, a := range status.Alerts[:min(len(status.Alerts), 3)] {
		state += "[ALERT " + event.Name(a.User) + "] "
	}
	if status.Pressed {
		state += "[PTT] "
	}
	if !status.Link.Up {
		state += "[LINK DOWN] "
	}
	// With wrapping off, the two lines stay two on a narrow terminal.
	fmt.Fprintf(s.out, "\r\x1b[J%s\x1b[?7l\x1b[7m%s\x1b[m\r\n%s\x1b[?7h\r\x1b[A",
		strings.ReplaceAll(s.lines.String(), "\n", "\r\n"), state, keyHelp)
	s.lines.Reset()
}
