package keystore

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// DefaultPeriod is how long a key set of a new KMS is in force.
const DefaultPeriod = 30 * Day

const kmsRemedy = "restore it from a backup, or make a new KMS with `sidelink-gw keys kms` and new key files for all users"

// NewKMS makes a KMS. Without a URI it gets one of its own, so that a radio of
// another trial shows up as that and not as a bad signature.
func NewKMS(uri string, period time.Duration) (*mikey.KMS, error) {
	if uri == "" {
		uri = "kms-" + strings.ToLower(rand.Text()[:8]) + ".example.org"
	}
	if !isURI(uri) {
		return nil, errors.New("name the KMS like kms.example.org, without spaces and in at most 255 characters")
	}
	if period < time.Hour || period > 3650*Day || period%time.Second != 0 {
		return nil, errors.New("a key period is whole seconds, from 1h to 3650d")
	}
	return mikey.NewKMS(uri, uint32(period/time.Second), rand.Reader)
}

// LoadKMS reads a KMS file.
func LoadKMS(path string) (*mikey.KMS, error) {
	d, err := loadDocument(path, KMS, kmsRemedy)
	if err != nil {
		return nil, err
	}
	if len(d.Certificates) == 1 {
		c := d.Certificates[0].restore()
		if kms, err := mikey.RestoreKMS(c.URI, c.Period, c.Offset, d.Z, d.KSAK); err == nil && sameKMS(kms.Certificate(), c) {
			return kms, nil
		}
	}
	return nil, fmt.Errorf("%s: the secrets do not match the certificate; %s", path, kmsRemedy)
}

// CreateKMS writes a new KMS file, and its folder if need be. It refuses a
// place in a radio's folder.
func CreateKMS(path string, kms *mikey.KMS) error {
	if settings := radioAround(path); settings != "" {
		return fmt.Errorf("%s would lie in a radio's folder, that of %s, and whoever took the radio could make every user's keys; choose a place outside it", path, settings)
	}
	z, ksak := kms.Secrets()
	d := document{Kind: KMS, Certificates: []storedCertificate{store(kms.Certificate())}, Z: z, KSAK: ksak}
	text, err := d.encode("A KMS's secret: it makes every user's keys. Back it up, and never copy it to a radio.")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return locked([]string{path}, func() error {
		if err := mustBeNew(path); err != nil {
			return err
		}
		return write(path, text)
	})
}

var (
	userSetting   = regexp.MustCompile(`(?mi)^user\s*:`)
	groupsSetting = regexp.MustCompile(`(?mi)^groups\s*:`)
)

// radioAround returns the settings file of a radio whose folder holds path, or
// "". Further up than path's own folder only radio.yaml counts, and not in a
// folder that nobody copies whole: the root, the home folder, or one like /tmp.
func radioAround(path string) string {
	dir := filepath.Dir(realPath(path))
	entries, _ := os.ReadDir(dir) // it may not exist yet
	for _, e := range entries {
		name := filepath.Join(dir, e.Name())
		if ext := filepath.Ext(name); ext == ".yaml" || ext == ".yml" {
			if text, _ := read(name); e.Name() == "radio.yaml" || userSetting.Match(text) && groupsSetting.Match(text) {
				return name
			}
		}
	}
	home, _ := os.UserHomeDir()
	for dir = filepath.Dir(dir); dir != filepath.Dir(dir) && dir != home; dir = filepath.Dir(dir) {
		name := filepath.Join(dir, "radio.yaml")
		if info, err := os.Stat(dir); err == nil && info.Mode()&os.ModeSticky == 0 && exists(name) {
			return name
		}
	}
	return ""
}

// KMSFilesIn lists the KMS files among a folder's *.key.
func KMSFilesIn(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed shows none
	for _, e := range entries {
		if path := filepath.Join(dir, e.Name()); filepath.Ext(path) == ".key" {
			if kind, _ := KindOf(path); kind == KMS {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// Order asks for the key sets of the periods First to Last.
type Order struct {
	User        string // "" for the one whom the file names
	First, Last uint64
	DropBefore  time.Time // key sets that ended before it are removed
}

// Periods returns the periods that cover from to until, and the one before,
// for callers whose clocks are behind.
func Periods(c mikey.Certificate, from, until time.Time) (first, last uint64) {
	return max(c.PeriodAt(from), 1) - 1, c.PeriodAt(until)
}

// Change is what a command did to a user key file.
type Change struct {
	Keys           *UserKeys // as the file is now
	Added, Dropped int
}

// Issue adds to a user key file the key sets that it lacks.
func Issue(kms *mikey.KMS, path string, o Order) (c Change, err error) {
	if o.Last < o.First || o.Last-o.First >= MaxSets {
		return c, fmt.Errorf("a file holds %d key periods; ask for a shorter time", MaxSets)
	}
	cert := kms.Certificate()
	c.Keys, err = updateUser(path, func(u *UserKeys) error {
		if err := u.add(&UserKeys{User: o.User, Certificates: []mikey.Certificate{cert}}); err != nil {
			return err
		}
		if u.User == "" {
			return errors.New("it is new, so name its user with --user")
		}
		var sets []mikey.KeySet
		for period := o.First; period <= o.Last; period++ {
			if !u.has(cert.URI, period) {
				sets = append(sets, mikey.KeySet{Period: period})
			}
		}
		if err := inParallel(len(sets), func(i int) (err error) {
			sets[i], err = kms.Issue(u.User, sets[i].Period, rand.Reader)
			return err
		}); err != nil {
			return err
		}
		if err := u.add(&UserKeys{Sets: sets}); err != nil {
			return err
		}
		all := len(u.Sets)
		u.Sets = slices.DeleteFunc(u.Sets, func(s mikey.KeySet) bool {
			_, until := u.Span(s)
			return s.Period < o.First && until.Before(o.DropBefore)
		})
		c.Added, c.Dropped = len(sets), all-len(u.Sets)
		return nil
	})
	return c, err
}
