package textfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteAtomic replaces the file at path, or the file that a symbolic link
// there points to. When it returns nil the data is on the disk; after an error
// or a power cut the file holds the old content or the new, never a mixture.
func WriteAtomic(path string, data []byte, mode os.FileMode) error {
	return writeAtomic(path, data, mode, func(_ string, do func() error) error { return do() })
}

// writeAtomic passes each step through run, so that tests can fail any of them.
func writeAtomic(path string, data []byte, mode os.FileMode, run func(step string, do func() error) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	// Renaming over a device such as /dev/null would destroy it.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("write %s: not a regular file; choose another name", path)
	}
	dir := filepath.Dir(path)
	var temp *os.File
	steps := []struct {
		name string
		do   func() error
	}{
		{"create", func() (err error) {
			temp, err = os.CreateTemp(dir, "."+filepath.Base(path)+".tmp*")
			return err
		}},
		{"set permissions", func() error {
			// FAT, as on USB sticks, has no permissions and refuses to set them.
			if err := temp.Chmod(mode); !errors.Is(err, fs.ErrPermission) && !errors.Is(err, errors.ErrUnsupported) {
				return err
			}
			return nil
		}},
		{"write", func() error { _, err := temp.Write(data); return err }},
		{"sync", func() error { return temp.Sync() }},
		{"close", func() error { return temp.Close() }},
		{"rename", func() error { return os.Rename(temp.Name(), path) }},
		{"sync directory", func() error { return SyncDir(dir) }},
	}
	for _, s := range steps {
		if err := run(s.name, s.do); err != nil {
			if temp != nil {
				_ = temp.Close()
				_ = os.Remove(temp.Name())
			}
			// The temporary name would only confuse.
			if pe := (*fs.PathError)(nil); errors.As(err, &pe) {
				err = pe.Err
			}
			return fmt.Errorf("write %s: %s: %w", path, s.name, err)
		}
	}
	return nil
}

// SyncDir makes the entries of a directory durable.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}
