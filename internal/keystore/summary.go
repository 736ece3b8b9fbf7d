package keystore

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Summary is what may be shown of a key file.
type Summary struct {
	File        string       `json:"file"`
	Kind        Kind         `json:"kind"`
	User        string       `json:"user,omitempty"`
	Fingerprint string       `json:"fingerprint"` // of the group's keys, or of the KMS
	KMSs        []KMSSummary `json:"kms,omitempty"`
	Keys        []KeySummary `json:"keys,omitempty"`
	Findings    []Finding    `json:"-"`

	home mikey.Certificate
	user *UserKeys
}

// KMSSummary names one certificate.
type KMSSummary struct {
	URI         string `json:"uri"`
	Fingerprint string `json:"fingerprint"`
	Period      uint32 `json:"period_seconds"`
}

// KeySummary names one group key or key set.
type KeySummary struct {
	ID    string    `json:"id"` // the GMK-ID, the PGK ID or the period number
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	State string    `json:"state"`
}

// Summarize loads a key file of any kind.
func Summarize(path string, now time.Time) (*Summary, error) {
	kind, err := KindOf(path)
	if err != nil {
		return nil, err
	}
	s := &Summary{File: path, Kind: kind, Findings: Exposure(path, kind)}
	switch kind {
	case Group:
		keys, err := LoadGroup(path)
		if err != nil {
			return nil, err
		}
		for _, k := range keys {
			s.addKey(fmt.Sprintf("%08x", k.ID), span{k.Activation, k.Expiry}, now)
		}
		s.Fingerprint, s.Findings = GroupFingerprint(keys), append(s.Findings, GroupLifetime(keys, now)...)
	case User:
		u, err := LoadUser(path)
		if err != nil {
			return nil, err
		}
		for _, set := range u.Sets {
			from, until := u.Span(set)
			s.addKey(strconv.FormatUint(set.Period, 10), span{from, until}, now)
		}
		s.user, s.User, s.Findings = u, u.User, append(s.Findings, u.Lifetime(now)...)
		s.addKMSs(u.Home(), u.Certificates...)
	case PGK:
		k, err := LoadPGK(path)
		if err != nil {
			return nil, err
		}
		s.Fingerprint = PGKFingerprint(k)
		s.addKey(strconv.Itoa(int(k.ID)), span{}, now)
	case KMS:
		kms, err := LoadKMS(path)
		if err != nil {
			return nil, err
		}
		s.addKMSs(kms.Certificate(), kms.Certificate())
	}
	return s, nil
}

func (s *Summary) addKMSs(home mikey.Certificate, all ...mikey.Certificate) {
	s.home, s.Fingerprint = home, Fingerprint(home)
	for _, c := range all {
		s.KMSs = append(s.KMSs, KMSSummary{c.URI, Fingerprint(c), c.Period})
	}
}

func (s *Summary) addKey(id string, in span, now time.Time) {
	state := "expired"
	switch {
	case in != span{} && CheckClock(now) != nil:
		state = "unknown"
	case in.holds(now):
		state = "active"
	case now.Before(in.from):
		state = "future"
	}
	s.Keys = append(s.Keys, KeySummary{id, in.from, in.until, state})
}

// Verify returns what makes the file unfit for use. A user's file is validated
// in full, and must trust the KMS of reference, a KMS or user file.
func (s *Summary) Verify(reference *Summary) error {
	var errs []error
	for _, f := range s.Findings {
		if f.Severe {
			errs = append(errs, fmt.Errorf("%s: %s", s.File, f.Text))
		}
	}
	if s.user == nil {
		return errors.Join(errs...)
	}
	if err := s.user.Validate(); err != nil {
		errs = append(errs, fmt.Errorf("%s: %w", s.File, err))
	}
	if !s.user.Trusts(reference.home) {
		errs = append(errs, fmt.Errorf("%s: its keys are from KMS %s (%s), and it does not know %s (%s) of %s, so private calls between their users fail; issue all users' keys from one KMS, or import the other's certificate",
			s.File, s.home.URI, s.Fingerprint, reference.home.URI, reference.Fingerprint, reference.File))
	}
	return errors.Join(errs...)
}
