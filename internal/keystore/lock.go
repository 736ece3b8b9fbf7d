package keystore

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const (
	lockPatience = time.Minute
	lockPoll     = 5 * time.Millisecond
)

// locked runs change while no other process writes keys beside any of the files.
// The lock is on the folder, because a write replaces the file; it ends with
// the process and leaves nothing behind.
func locked(paths []string, change func() error) error {
	var folders []string
	for _, path := range paths {
		folders = append(folders, filepath.Dir(realPath(path)))
	}
	// Everyone locks in one order, so that two commands cannot wait for each other.
	slices.Sort(folders)
	for _, folder := range slices.Compact(folders) {
		f, err := lockFolder(folder)
		if err != nil {
			return err
		}
		defer f.Close()
	}
	for _, path := range paths {
		for _, temp := range leftovers(path) {
			if err := os.Remove(temp); err != nil {
				return fmt.Errorf("%w; an interrupted write left secrets in it, so delete it", err)
			}
		}
	}
	return change()
}

func lockFolder(folder string) (*os.File, error) {
	f, err := os.OpenFile(folder, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no folder %s; create it", folder)
	} else if err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(lockPatience); ; time.Sleep(lockPoll) {
		err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		switch {
		case err == nil:
			return f, nil
		case !errors.Is(err, syscall.EWOULDBLOCK):
			err = fmt.Errorf("cannot lock %s: %w; change keys on a local disk, then copy them", folder, err)
		case time.Now().After(deadline):
			err = fmt.Errorf("another command has been changing keys in %s for %v; let it end, then try again", folder, lockPatience)
		default:
			continue
		}
		return nil, errors.Join(err, f.Close())
	}
}

// realPath follows the symbolic links in as much of path as exists.
func realPath(path string) string {
	if !filepath.IsAbs(path) {
		if here, err := os.Getwd(); err == nil {
			// Join would drop a ".." without following the link before it.
			path = here + string(filepath.Separator) + path
		}
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	dir, name := filepath.Split(strings.TrimRight(path, string(filepath.Separator)))
	if dir == "" {
		return path
	}
	return filepath.Join(realPath(dir), name)
}

// tempName matches the temporary files of textfile.WriteAtomic.
var tempName = regexp.MustCompile(`^\.(.+)\.tmp\d+$`)

// leftovers lists what killed writes of a file left beside it. A key takes
// effect only by the rename, so they never hold the only copy of one in use.
func leftovers(path string) (temps []string) {
	dir, name := filepath.Split(realPath(path))
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed shows none
	for _, e := range entries {
		if m := tempName.FindStringSubmatch(e.Name()); m != nil && m[1] == name {
			temps = append(temps, filepath.Join(dir, e.Name()))
		}
	}
	return temps
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func mustBeNew(path string) error {
	if exists(path) {
		return fmt.Errorf("%s exists and may hold keys in use, so nothing was written; name another file", path)
	}
	return nil
}

// keepingOwner lets root change a radio's file without locking the radio out.
func keepingOwner(path string, write func() error) error {
	before, statErr := os.Stat(path)
	if err := write(); err != nil || statErr != nil || os.Geteuid() != 0 {
		return err
	}
	if owner, ok := before.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
		return os.Chown(path, int(owner.Uid), int(owner.Gid))
	}
	return nil
}

func write(path string, text []byte) error {
	return keepingOwner(path, func() error { return textfile.WriteAtomic(path, text, 0o600) })
}
