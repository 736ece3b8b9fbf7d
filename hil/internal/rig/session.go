package rig

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/yamlfile"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Options are what a Session needs beside the rig file.
type Options struct {
	// Program is the sidelink-gw that started gateways run; empty for this one.
	Program string
	// Ask is that of Taps, for every black box.
	Ask func(ctx context.Context, text string) error
}

// Session is a rig in use. Only a SelfContained one may run several scenarios at once.
type Session struct {
	*Rig
	Options
	// dir is private, and holds the keys that the rig makes.
	dir string

	mu       sync.Mutex
	kms      *mikey.KMS
	userKeys map[string]string // files, by user
}

// Only returns the rig without the radios that are not named.
func (r *Rig) Only(names []string) (*Rig, error) {
	fewer := *r
	fewer.Radios = nil
	for _, name := range names {
		e, err := r.Radio(name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(fewer.Radios, e) {
			fewer.Radios = append(fewer.Radios, e)
		}
	}
	return &fewer, nil
}

// Radio finds a radio by its name.
func (r *Rig) Radio(name string) (*Entry, error) {
	var names []string
	for _, e := range r.Radios {
		if names = append(names, e.Name); strings.EqualFold(e.Name, name) {
			return e, nil
		}
	}
	return nil, fmt.Errorf("%s has no radio %q; it has %s", r.Path, name, strings.Join(names, ", "))
}

// Open begins a session. It touches no radio.
func (r *Rig) Open(options Options) (s *Session, err error) {
	s = &Session{Rig: r, Options: options, userKeys: map[string]string{}}
	if s.Program == "" {
		if s.Program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	if s.dir, err = os.MkdirTemp("", "rig"); err != nil {
		return nil, err
	}
	return s, nil
}

// Close deletes the session's keys.
func (s *Session) Close() error { return os.RemoveAll(s.dir) }

// Check reaches every remote radio and black box once, and names each that is at fault.
func (s *Session) Check(ctx context.Context) (faults error) {
	for _, e := range s.Radios {
		if !e.ours() {
			radio, err := s.reach(ctx, e, Taps{})
			if err == nil {
				err = radio.Close()
			}
			faults = errors.Join(faults, e.fault(err))
		}
	}
	return faults
}

// reach opens a radio that the rig does not start.
func (s *Session) reach(ctx context.Context, e *Entry, taps Taps) (Radio, error) {
	if e.Kind == BlackBox {
		taps.Ask = s.Ask
		return OpenBlackBox(ctx, e, taps)
	}
	r, err := openRemote(ctx, e, taps)
	if err != nil {
		return nil, err
	}
	if err := r.checkDeclared(s.declared(e), s.Groups); err != nil {
		// It may be the wrong radio, and in service: its calls and alert are not the rig's to end.
		return nil, errors.Join(err, r.leave())
	}
	return r, nil
}

// fault names the entry in an error.
func (e *Entry) fault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", e.Name, err)
}

// keysOf issues a user's keys from a KMS that lasts for the session.
func (s *Session) keysOf(user string) (path string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if path = s.userKeys[user]; path != "" {
		return path, nil
	}
	if s.kms == nil {
		if s.kms, err = keystore.NewKMS("", 365*keystore.Day); err != nil {
			return "", err
		}
	}
	certificate, now := s.kms.Certificate(), time.Now()
	path = filepath.Join(s.dir, fmt.Sprintf("user-%d.key", len(s.userKeys)))
	if _, err = keystore.Issue(s.kms, path, keystore.Order{User: user, First: certificate.PeriodAt(now), Last: certificate.PeriodAt(now.Add(30 * keystore.Day))}); err == nil {
		s.userKeys[user] = path
	}
	return path, err
}

// Team brings the named radios into the first group, with a radio's usual
// defaults and the rig's settings. taps go with names, and logs and captures to the folder out.
func (s *Session) Team(ctx context.Context, names []string, taps []Taps, out string) (*Team, error) {
	var entries []*Entry
	var roles []string
	for i, name := range names {
		e, err := s.Radio(name)
		if err != nil {
			return nil, err
		}
		entries, roles = append(entries, e), append(roles, fmt.Sprint("radio", i))
	}
	plan, err := scenario.Parse(s.Path, "radios: ["+strings.Join(roles, ",")+"]\nsteps: [radio0: {silent: 1s}]")
	if err != nil {
		return nil, err
	}
	for i, e := range entries {
		plan.Stations[i].Name = e.Name
	}
	usual, err := config.ParseYAML(s.Path, "{audio: {codec: amr-wb}, calls: {probe_at_start: true}}")
	if err != nil {
		return nil, err
	}
	t := &Team{session: s, plan: plan, entries: entries, out: out}
	if err := t.provision(new(yamlfile.File).Mapping(usual)); err != nil {
		return nil, err
	}
	if err := t.assemble(ctx, taps); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return t, nil
}
