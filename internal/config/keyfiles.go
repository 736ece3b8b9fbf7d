package config

import (
	"path/filepath"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
)

const userKeyFile = "security.key_file"

// loadKeys reads the key files. What only time or chmod has spoilt is a
// warning, since a radio with one stale file must still serve its other calls.
func (s *Settings) loadKeys(settingsFile string, now time.Time, r *report) {
	if settingsFile != "" {
		for _, path := range keystore.KMSFilesIn(filepath.Dir(settingsFile)) {
			r.warnings = append(r.warnings, Warning{Origin: Origin{Source: path},
				Problem: "a KMS's secret lies in this radio's folder, and whoever takes the radio can make every user's keys; move it off the radio"})
		}
	}
	for i := range s.Groups {
		if g := &s.Groups[i]; g.PGKFile != "" && s.Radio.Type == RadioPC5 {
			g.loadPGK(groupKey(i, "pgk_file"), r)
		}
	}
	if s.Security.Media == MediaNone {
		return
	}
	dated := false
	for i := range s.Groups {
		if g := &s.Groups[i]; g.KeyFile != "" {
			g.loadKeys(groupKey(i, "key_file"), now, r)
			for _, k := range g.Keys {
				dated = dated || !k.Activation.IsZero() || !k.Expiry.IsZero()
			}
		}
	}
	if s.Security.KeyFile != "" {
		s.loadUserKeys(now, r)
	}
	if err := keystore.CheckClock(now); err != nil && (dated || s.Security.Keyring != nil) {
		r.warnings = append(r.warnings, Warning{Problem: err.Error() + ", because private calls and the dates of group keys depend on it"})
	}
}

func (g *Group) loadKeys(name string, now time.Time, r *report) {
	if err := regularFile(g.KeyFile); err != nil {
		r.refuse(name, "cannot read %s: %v; copy the group's key file here from another of its radios", g.KeyFile, err)
		return
	}
	keys, err := keystore.LoadGroup(g.KeyFile)
	if err != nil {
		r.refuse(name, "%s", strings.ReplaceAll(err.Error(), "\n", "; "))
		return
	}
	g.Keys = keys
	r.warnAll(name, append(keystore.Exposure(g.KeyFile, keystore.Group), keystore.GroupLifetime(keys, now)...))
}

func (g *Group) loadPGK(name string, r *report) {
	key, err := keystore.LoadPGK(g.PGKFile)
	if err != nil {
		r.refuse(name, "%v", err)
		return
	}
	g.PGK = &key
	r.warnAll(name, keystore.Exposure(g.PGKFile, keystore.PGK))
}

func (s *Settings) loadUserKeys(now time.Time, r *report) {
	path := s.Security.KeyFile
	u, err := keystore.LoadUser(path)
	if err == nil {
		s.Security.Keyring, err = u.Keyring()
	}
	switch {
	case err != nil:
		r.refuse(userKeyFile, "%v", err)
	case s.User != "" && u.User != s.User:
		r.refuse(userKeyFile, "%s holds the keys of %s, but this radio's user is %s; copy that user's file here, make one with `sidelink-gw keys issue`, or correct user", path, u.User, s.User)
	default:
		s.Security.userKeys = u
		r.warnAll(userKeyFile, append(keystore.Exposure(path, keystore.User), u.Lifetime(now)...))
	}
}

func (r *report) warnAll(key string, found []keystore.Finding) {
	for _, f := range found {
		r.warn(key, "%s", f.Text)
	}
}

// ValidateKeys checks each of the user's key sets against its KMS, which takes
// too long for Load. Its error is an *Error.
func (s *Settings) ValidateKeys() error {
	r := &report{origins: s.origins}
	if u := s.Security.userKeys; u != nil {
		if err := u.Validate(); err != nil {
			r.refuse(userKeyFile, "%v", err)
		}
	}
	return r.err()
}
