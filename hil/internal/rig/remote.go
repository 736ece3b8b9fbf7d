package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// remote is a gateway that was running before the rig, and goes on after it.
type remote struct {
	*api
	// cards speak to it and listen to it; nil if it has none wired.
	cards *Cards
	// undo is the commands that restore what scenarios changed, by action.
	undo map[string]gateway.Command
}

func openRemote(ctx context.Context, e *Entry, taps Taps) (*remote, error) {
	token, err := readToken(e.TokenFile)
	if err != nil {
		return nil, err
	}
	client := console.NewClient(e.API)
	if client.Token = token; e.CertFile != "" {
		if err := client.Pin(e.CertFile); err != nil {
			return nil, fmt.Errorf("cert_file: %w", err)
		}
	}
	r := &remote{undo: map[string]gateway.Command{}}
	if r.api, err = connect(ctx, e.API, client, false, taps); err != nil {
		return nil, err
	}
	if e.Speak.Name != "" || e.Listen.Name != "" {
		if r.cards, err = OpenCards(ctx, e, taps); err != nil {
			r.disconnect()
			return nil, err
		}
	}
	return r, nil
}

func readToken(path string) (string, error) {
	const longest = 4096
	if path == "" {
		return "", nil
	}
	data, err := textfile.Read(path, longest)
	if err != nil {
		return "", fmt.Errorf("token_file: %w", err)
	}
	token := strings.TrimSpace(string(data))
	if token == "" || strings.ContainsFunc(token, func(c rune) bool { return c <= ' ' || c > '~' }) {
		return "", fmt.Errorf("token_file: %s must hold the token alone, on one line", path)
	}
	return token, nil
}

func (r *remote) Press(ctx context.Context) (Press, error) {
	at, err := r.press(ctx)
	if err != nil || r.cards == nil {
		return Press{at, at}, err
	}
	spoken, err := r.cards.Speak(ctx)
	return Press{at, cmp.Or(spoken, at)}, err
}

func (r *remote) Release(ctx context.Context) error {
	return r.Do(ctx, gateway.Command{Action: "release"})
}

func (r *remote) Do(ctx context.Context, cmd gateway.Command) error {
	err := r.do(ctx, cmd)
	switch was := r.first; {
	case err != nil:
	case cmd.Action == "select":
		r.undo[cmd.Action] = gateway.Command{Action: cmd.Action, Group: was.Selected}
	case cmd.Action == "priority":
		r.undo[cmd.Action] = gateway.Command{Action: cmd.Action, Priority: fmt.Sprint(was.Priority)}
	case cmd.Action == "position":
		back := gateway.Command{Action: cmd.Action, Position: "none"}
		if was.Position != nil && was.PositionSource != geo.FromGPSD {
			back.Position = was.Position.String()
		}
		r.undo[cmd.Action] = back
	case r.cards != nil && cmd.Action == "press":
		_, err = r.cards.Speak(ctx)
	case r.cards != nil && cmd.Action == "release":
		r.cards.Hush()
	}
	return err
}

// Unsteady is that of Cards.
func (r *remote) Unsteady() int64 {
	if r.cards == nil {
		return 0
	}
	return r.cards.Unsteady()
}

// quieten releases PTT, leaves every call and cancels the radio's alert.
func (r *remote) quieten(ctx context.Context) error {
	if err := unlessRefused(r.Release(ctx)); err != nil {
		return fmt.Errorf("PTT may still be pressed: %w", err)
	}
	status, err := r.status(ctx)
	commands := []gateway.Command{{Action: "cancel-alert"}}
	for _, call := range status.Calls {
		leave := gateway.Command{Action: "hangup", Group: call.Group, User: call.Peer}
		if call.Incoming {
			leave.Action = "reject"
		}
		commands = append(commands, leave)
	}
	for _, cmd := range commands {
		if err == nil {
			err = unlessRefused(r.do(ctx, cmd))
		}
	}
	return err
}

// awaitIdle waits until the radio has forgotten the calls and alerts of the scenario before.
func (r *remote) awaitIdle(ctx context.Context, timers *ptt.Timers) error {
	limit := max(timers.Get(ptt.TFG5), timers.Get(ptt.TFB1), timers.Get(ptt.TFE1), timers.Get(ptt.TFP7)) + 5*time.Second
	return r.await(ctx, limit, func(s gateway.Status) string {
		switch {
		case len(s.Calls) > 0:
			return fmt.Sprintf("it still has a call with %s%s in %s: is another radio on the air?", s.Calls[0].Group, s.Calls[0].Peer, s.Calls[0].State)
		case len(s.Alerts) > 0:
			return "it still has an alert of " + s.Alerts[0].User
		}
		return ""
	})
}

// checkDeclared holds the rig file against what the API shows of the radio's settings.
func (r *remote) checkDeclared(declared *config.Settings, groups []Group) error {
	if r.first.Security != declared.Security.Media {
		return fmt.Errorf("it runs with security.media %s, but the rig file has %s; correct its settings there", r.first.Security, declared.Security.Media)
	}
	if !slices.ContainsFunc(groups, func(g Group) bool { return slices.Contains(r.first.Groups, g.ID) }) {
		return fmt.Errorf("it is in none of the rig file's groups, but in %s", strings.Join(r.first.Groups, ", "))
	}
	return nil
}

func (r *remote) Close() error {
	ctx := context.Background()
	err := r.quieten(ctx)
	for _, cmd := range r.undo {
		if err == nil {
			err = r.do(ctx, cmd)
		}
	}
	return errors.Join(err, r.leave())
}

// leave frees the connection and the cards, and gives the radio no command.
func (r *remote) leave() error {
	if r.disconnect(); r.cards != nil {
		return r.cards.Close()
	}
	return nil
}
