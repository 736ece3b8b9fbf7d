package doctor

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const watchInterval = 100 * time.Millisecond

// Levels is the inputs and the microphone at one moment.
type Levels struct {
	Inputs     []gateway.InputStatus `json:"inputs,omitempty"`
	Microphone *audio.PortStatus     `json:"microphone,omitempty"`
}

// Lines has a line for each input, and a bar from -60 to 0 dBFS for the microphone.
func (l Levels) Lines() (lines []string) {
	for _, in := range l.Inputs {
		lines = append(lines, fmt.Sprintf("%-16s %-8s %s", in.Name, in.Line, describeInput(in)))
	}
	if m := l.Microphone; m != nil && m.Fault != "" {
		lines = append(lines, fmt.Sprintf("%-16s %s", "microphone", m.Fault))
	} else if m != nil {
		const width = 30
		bar := strings.Repeat("#", min(max(int(width+m.Peak/2), 0), width))
		lines = append(lines, fmt.Sprintf("%-16s [%-*s] peak %3.0f dBFS", "microphone", width, bar, m.Peak))
	}
	return lines
}

// Watch shows the levels ten times a second until ctx ends: those of the
// running radio, or else of the devices themselves.
func Watch(ctx context.Context, s *config.Settings, show func(Levels) error) error {
	return thisMachine.watch(ctx, s, show)
}

func (m machine) watch(ctx context.Context, s *config.Settings, show func(Levels) error) error {
	if len(s.Inputs()) == 0 && !audio.IsCard(s.Audio.Input) {
		return errors.New("there is nothing to watch: set board.ptt.line, or audio.input to a sound card")
	}
	_, _ = m.chips() // board.Lines must come before other files are opened
	read := func() (Levels, error) {
		status, err := ask(ctx, s)
		levels := Levels{Inputs: status.Inputs}
		if status.Audio != nil {
			levels.Microphone = status.Audio.Input
		}
		return levels, err
	}
	if !isRunning(ctx, s) {
		var inputs []input
		for _, w := range s.Inputs() {
			in, err := m.openInput(w.Line)
			if err != nil {
				return fmt.Errorf("%s: %w", w.Setting(), err)
			}
			defer in.Close()
			inputs = append(inputs, in)
		}
		c := audio.Config{Capture: s.Card.Capture(), Frame: func(*media.Frame, time.Duration) {}, InputFault: func(error) {}}
		if audio.IsCard(s.Audio.Input) {
			c.Input = s.Audio.Input
		}
		card := audio.New(c)
		card.Start()
		defer card.Close()
		read = func() (Levels, error) {
			levels := Levels{Microphone: card.Status().Input}
			for i, w := range s.Inputs() {
				levels.Inputs = append(levels.Inputs, readInput(w, inputs[i]))
			}
			return levels, nil
		}
	}
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for range ticker.C {
		levels, err := read()
		if ctx.Err() != nil {
			break
		}
		if err == nil {
			err = show(levels)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isRunning(ctx context.Context, s *config.Settings) bool {
	if s.API.Listen == "" {
		return false
	}
	status, err := ask(ctx, s)
	return err == nil && status.User == s.User
}
