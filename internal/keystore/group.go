package keystore

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security"
)

// LoadGroup reads a group key file, and names a file of another kind as such.
func LoadGroup(path string) ([]security.GroupKey, error) {
	if err := regularFile(path); err != nil {
		return nil, err
	}
	if kind, _ := KindOf(path); kind != Group {
		return nil, wrongKind(path, kind, Group)
	}
	return security.LoadGroupKeys(path)
}

// GroupFingerprint is the same for files with the same keys and times.
func GroupFingerprint(keys []security.GroupKey) string {
	b := []byte("sidelink-gw group key fingerprint")
	for _, k := range keys {
		b = append(binary.BigEndian.AppendUint32(append(b, k.GMK[:]...), k.ID), k.RAND...)
		if !k.Activation.IsZero() || !k.Expiry.IsZero() {
			b = fmt.Appendf(b, "%d-%d", k.Activation.Unix(), k.Expiry.Unix())
		}
	}
	return fingerprint(b)
}

// CreateGroup writes one key to new files. If any exists, it writes none.
func CreateGroup(paths []string, key security.GroupKey) error {
	return locked(paths, func() error {
		for _, path := range paths {
			if err := mustBeNew(path); err != nil {
				return fmt.Errorf("%w, or give it a new key with `sidelink-gw keys rotate`", err)
			}
		}
		return saveCopies(paths, func(int) []security.GroupKey { return []security.GroupKey{key} }, "copy one of those to the rest")
	})
}

// Rotation replaces a group's keys for sending.
type Rotation struct {
	Key        security.GroupKey // the new one; it has an activation
	DropBefore time.Time         // keys that expired before it are removed
}

// Rotate gives all copies of a group's key file the same keys: the new one, and
// those that any copy held, which expire when the new one starts. Since copies
// are merged, running it again mends a rotation that was cut off.
func Rotate(paths []string, r Rotation) (keys, dropped []security.GroupKey, err error) {
	err = locked(paths, func() error {
		old, err := mergeCopies(paths)
		if err != nil {
			return fmt.Errorf("%w; nothing was written", err)
		}
		for slices.ContainsFunc(old, sameID(r.Key)) {
			r.Key.ID = security.NewGroupKey().ID
		}
		keys = []security.GroupKey{r.Key}
		start := r.Key.Activation
		for i, k := range old {
			spent := !k.Expiry.IsZero() && k.Expiry.Before(r.DropBefore)
			// A key due later would take over again, and may be the very one that was lost.
			k.Activation = earlier(k.Activation, start)
			k.Expiry = earlierExpiry(k.Expiry, start)
			// The newest stays, as the sign that a copy which missed this write is of the same group.
			if i > 0 && spent {
				dropped = append(dropped, k)
			} else {
				keys = append(keys, k)
			}
		}
		return saveCopies(paths, func(int) []security.GroupKey { return keys }, "run the command again on all of them")
	})
	return keys, dropped, err
}

func mergeCopies(paths []string) (all []security.GroupKey, err error) {
	copies := make([][]security.GroupKey, len(paths))
	for i, path := range paths {
		if copies[i], err = LoadGroup(path); err != nil {
			return nil, err
		}
	}
	for i, keys := range copies {
		if !slices.ContainsFunc(keys, func(k security.GroupKey) bool { return slices.ContainsFunc(copies[0], sameID(k)) }) {
			return nil, fmt.Errorf("%s and %s have no key in common, so they seem to be of different groups; name the copies of one group's file", paths[0], paths[i])
		}
		for _, k := range keys {
			if all, err = addKey(all, k); err != nil {
				return nil, fmt.Errorf("%s: %w", paths[i], err)
			}
		}
	}
	return all, nil
}

// AddGroupKey adds a key to each file, which it makes if need be.
func AddGroupKey(paths []string, key security.GroupKey) error {
	return locked(paths, func() (err error) {
		files := make([][]security.GroupKey, len(paths))
		for i, path := range paths {
			if exists(path) {
				if files[i], err = LoadGroup(path); err != nil {
					return fmt.Errorf("%w; nothing was written", err)
				}
			}
			if files[i], err = addKey(files[i], key); err != nil {
				return fmt.Errorf("%s: %w; nothing was written", path, err)
			}
		}
		return saveCopies(paths, func(i int) []security.GroupKey { return files[i] }, "run the command again")
	})
}

// addKey keeps the latest activation first. Of two sets of times for one key
// the earlier win, so that a stale copy cannot bring a retired key back.
func addKey(keys []security.GroupKey, k security.GroupKey) ([]security.GroupKey, error) {
	if i := slices.IndexFunc(keys, sameID(k)); i < 0 {
		keys = append(keys, k)
	} else if held := &keys[i]; held.GMK != k.GMK || !bytes.Equal(held.RAND, k.RAND) {
		return nil, fmt.Errorf("two different keys have %v; find which one the group uses, and move the other file aside", k)
	} else {
		held.Activation, held.Expiry = earlier(held.Activation, k.Activation), earlierExpiry(held.Expiry, k.Expiry)
	}
	slices.SortStableFunc(keys, func(a, b security.GroupKey) int { return b.Activation.Compare(a.Activation) })
	return keys, nil
}

func sameID(k security.GroupKey) func(security.GroupKey) bool {
	return func(other security.GroupKey) bool { return other.ID == k.ID }
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// earlierExpiry takes a zero time for never.
func earlierExpiry(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func saveCopies(paths []string, keys func(i int) []security.GroupKey, remedy string) error {
	for i, path := range paths {
		err := keepingOwner(path, func() error { return security.SaveGroupKeys(path, keys(i)) })
		if err != nil && i > 0 {
			return fmt.Errorf("%w; the %d files named before it were written, so mend the cause and %s", err, i, remedy)
		} else if err != nil {
			return err
		}
	}
	return nil
}
