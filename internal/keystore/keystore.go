// Package keystore keeps a radio's keys, and an offline KMS's, in files.
//
// Every write is atomic, has mode 0600, holds a lock on the file's folder and
// keeps the keys that were there. No error quotes a file.
package keystore

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"runtime"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// The usual names of the files.
const (
	UserFileName = "user.key"
	KMSFileName  = "kms.key"
)

const maxFileSize = 2 << 20

// Kind is what a key file holds.
type Kind string

// The kinds of key file.
const (
	Group Kind = "group"
	User  Kind = "user"
	KMS   Kind = "kms"
	PGK   Kind = "pgk"
)

func (k Kind) describe() string {
	if k == KMS {
		return "a KMS's secret"
	}
	if k == PGK {
		return "a ProSe group key (PGK)"
	}
	return "a " + string(k) + "'s keys"
}

// KindOf tells which loader a file is for, without checking the rest of it.
func KindOf(path string) (Kind, error) {
	text, err := read(path)
	return kindOf(text), err
}

// Each kind has two marks, so that a file damaged at either end still shows one.
var (
	kmsMarks  = regexp.MustCompile(`(?mi)^[\s{"]*(kind\W+kms|ksak)\b`)
	pgkMarks  = regexp.MustCompile(`(?mi)^[\s{"]*(kind\W+pgk|pgk)\b`)
	userMarks = regexp.MustCompile(`(?mi)^[\s{"]*(kind\W+user|key_sets)\b`)
)

// kindOf takes a file without a mark for a group's, whose format has none.
func kindOf(text []byte) Kind {
	switch {
	case kmsMarks.Match(text):
		return KMS
	case userMarks.Match(text):
		return User
	case pgkMarks.Match(text):
		return PGK
	}
	return Group
}

func wrongKind(path string, got, want Kind) error {
	if got == KMS {
		return fmt.Errorf("%s holds a KMS's secret, from which every user's keys can be made, not %s; keep it off the radios, and name a %s key file", path, want.describe(), want)
	}
	return fmt.Errorf("%s holds %s, not %s; name a %s key file", path, got.describe(), want.describe(), want)
}

// regularFile keeps us from opening a pipe or a device, which could block for ever.
func regularFile(path string) error {
	info, err := os.Stat(path)
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", path, pe.Err)
	}
	if err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is a folder, pipe or device; name a file", path)
	}
	return err
}

func read(path string) ([]byte, error) {
	if err := regularFile(path); err != nil {
		return nil, err
	}
	text, err := textfile.Read(path, maxFileSize)
	if errors.Is(err, fs.ErrPermission) {
		err = fmt.Errorf("%w; make the user that needs the keys the file's owner", err)
	}
	return text, err
}

// The length is counted apart: a repeat count would copy the class, at 10 MB.
var uriForm = regexp.MustCompile(`^[^\pZ\pC<>"]+$`)

// isURI asks for no scheme, since KMSs name themselves and some users without one.
func isURI(s string) bool { return utf8.RuneCountInString(s) <= 255 && uriForm.MatchString(s) }

// fingerprint lets two people compare keys without showing them.
func fingerprint(b []byte) string {
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:2]) + "-" + hex.EncodeToString(sum[2:4])
}

// inParallel calls do for 0 to n-1 on all cores, and returns the first error in that order.
func inParallel(n int, do func(i int) error) error {
	errs := make([]error, n)
	var next atomic.Int64
	var wg sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		wg.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				errs[i] = do(i)
			}
		})
	}
	wg.Wait()
	return firstError(errs...)
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
