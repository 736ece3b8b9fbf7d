package keystore

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Limits of one user key file.
const (
	MaxSets         = 1024
	MaxCertificates = 64
)

const userRemedy = "copy the file again, or make a new one with `sidelink-gw keys issue` or `keys import`"

// UserKeys is one user's identity keys, with the certificates of their KMS and
// of the other KMSs that they trust.
type UserKeys struct {
	User         string
	Certificates []mikey.Certificate
	Sets         []mikey.KeySet
}

// LoadUser reads a user key file. It finds cuts and damage and does no
// cryptography; Validate does that.
func LoadUser(path string) (*UserKeys, error) {
	d, err := loadDocument(path, User, userRemedy)
	if err != nil {
		return nil, err
	}
	u := &UserKeys{User: d.User}
	for _, c := range d.Certificates {
		u.Certificates = append(u.Certificates, c.restore())
	}
	for _, s := range d.Sets {
		u.Sets = append(u.Sets, mikey.KeySet{KMS: s.KMS, User: d.User, Period: s.Period, RSK: s.RSK, SSK: s.SSK, PVT: s.PVT})
	}
	if err := u.check(); err != nil {
		return nil, fmt.Errorf("%s: %w; %s", path, err, userRemedy)
	}
	return u, nil
}

func (u *UserKeys) check() error {
	switch {
	case len(u.Sets) > MaxSets:
		return fmt.Errorf("%d key sets, and a file holds %d; drop the expired ones, or take fewer periods", len(u.Sets), MaxSets)
	case len(u.Certificates) > MaxCertificates:
		return fmt.Errorf("%d KMS certificates, and a file holds %d", len(u.Certificates), MaxCertificates)
	case u.User == "" || len(u.Certificates) == 0:
		return errors.New("no user or no KMS certificate")
	}
	for _, c := range u.Certificates {
		if c.Offset >= c.Period {
			return fmt.Errorf("the key period of KMS %s is not longer than its offset", c.URI)
		}
	}
	for _, s := range u.Sets {
		if s.User != u.User {
			return fmt.Errorf("a key set is for %s, not %s", s.User, u.User)
		}
		if _, ok := u.Certificate(s.KMS); !ok {
			return fmt.Errorf("a key set is from KMS %s, whose certificate is missing", s.KMS)
		}
	}
	_, err := u.Keyring()
	return err
}

// Keyring makes the keys usable. It is cheap.
func (u *UserKeys) Keyring() (*mikey.Keyring, error) {
	return mikey.NewKeyring(u.User, u.Certificates, u.Sets)
}

// Certificate finds a KMS by its URI.
func (u *UserKeys) Certificate(kms string) (mikey.Certificate, bool) {
	if i := u.indexOf(kms); i >= 0 {
		return u.Certificates[i], true
	}
	return mikey.Certificate{}, false
}

func (u *UserKeys) indexOf(kms string) int {
	return slices.IndexFunc(u.Certificates, func(c mikey.Certificate) bool { return c.URI == kms })
}

// Span returns when one of u's key sets is in force.
func (u *UserKeys) Span(s mikey.KeySet) (from, until time.Time) {
	c, _ := u.Certificate(s.KMS)
	return c.Span(s.Period)
}

// Validate makes the checks of RFC 6507 5.1.2 and RFC 6508 6.1.2 on every key
// set, each of which costs a pairing.
func (u *UserKeys) Validate() error {
	for _, c := range u.Certificates {
		if err := c.Validate(); err != nil {
			return fmt.Errorf("the certificate of KMS %s is not valid (%w); get it from that KMS again", c.URI, err)
		}
	}
	return inParallel(len(u.Sets), func(i int) error {
		s := u.Sets[i]
		c, _ := u.Certificate(s.KMS)
		if err := s.Validate(c); err != nil {
			from, _ := c.Span(s.Period)
			return fmt.Errorf("the key set from %s was not made for %s by the KMS %s of this certificate (%w); get certificate and key sets from one KMS, into a new file", Date(from), u.User, c.URI, err)
		}
		return nil
	})
}

// Fingerprint is the same for all copies of a KMS's certificate.
func Fingerprint(c mikey.Certificate) string {
	return fingerprint(fmt.Appendf(nil, "%s\n%d\n%d\n%x\n%x\n", c.URI, c.Period, c.Offset, c.PubEnc, c.PubAuth))
}

func sameKMS(a, b mikey.Certificate) bool {
	return a.URI == b.URI && a.Period == b.Period && a.Offset == b.Offset && bytes.Equal(a.PubEnc, b.PubEnc) && bytes.Equal(a.PubAuth, b.PubAuth)
}

func (u *UserKeys) has(kms string, period uint64) bool {
	return slices.ContainsFunc(u.Sets, func(s mikey.KeySet) bool { return s.KMS == kms && s.Period == period })
}

// add takes over what u lacks, and never replaces a key.
func (u *UserKeys) add(more *UserKeys) error {
	if u.User = cmp.Or(u.User, more.User); more.User != "" && more.User != u.User {
		return fmt.Errorf("it holds the keys of %s, not of %s; give each user a file of their own", u.User, more.User)
	}
	for _, c := range more.Certificates {
		if i := u.indexOf(c.URI); i < 0 {
			u.Certificates = append(u.Certificates, c)
		} else if held := u.Certificates[i]; !sameKMS(held, c) {
			return fmt.Errorf("it holds another KMS that is also named %s (fingerprint %s, not %s); use the KMS that made it, or name a new file", c.URI, Fingerprint(held), Fingerprint(c))
		} else if len(c.Domains) > 0 {
			u.Certificates[i].Domains = c.Domains
		}
	}
	for _, s := range more.Sets {
		if len(u.Sets) > 0 && u.Sets[0].KMS != s.KMS {
			return fmt.Errorf("it holds key sets from KMS %s, not from %s, and a user has one KMS; use that one, or name a new file", u.Sets[0].KMS, s.KMS)
		}
		if !u.has(s.KMS, s.Period) {
			u.Sets = append(u.Sets, s)
		}
	}
	slices.SortStableFunc(u.Sets, func(a, b mikey.KeySet) int { return cmp.Compare(a.Period, b.Period) })
	return nil
}

// Save adds u to the file at path, which it makes if need be. It refuses a file
// of another user or KMS, and one that it cannot read.
func (u *UserKeys) Save(path string) error {
	_, err := updateUser(path, func(held *UserKeys) error { return held.add(u) })
	return err
}

func updateUser(path string, change func(*UserKeys) error) (*UserKeys, error) {
	u := new(UserKeys)
	return u, locked([]string{path}, func() error {
		if exists(path) {
			held, err := LoadUser(path)
			if err != nil {
				return fmt.Errorf("%w; it was left as it is", err)
			}
			*u = *held
		}
		err := change(u)
		var text []byte
		if err == nil {
			text, err = u.encode()
		}
		if err != nil {
			return fmt.Errorf("%s was not written: %w", path, err)
		}
		return write(path, text)
	})
}

func (u *UserKeys) encode() ([]byte, error) {
	if err := u.check(); err != nil {
		return nil, err
	}
	d := document{Kind: User, User: u.User}
	for _, c := range u.Certificates {
		d.Certificates = append(d.Certificates, store(c))
	}
	for _, s := range u.Sets {
		d.Sets = append(d.Sets, storedSet{s.KMS, s.Period, s.RSK, s.SSK, s.PVT})
	}
	return d.encode("One user's keys for private calls. Keep them secret, on that user's radio.")
}
