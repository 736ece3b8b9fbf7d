package record

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// File is a file of a Folder. Writes go straight to the kernel, so a process
// that is killed loses nothing. After an error, close it and create another.
type File struct {
	folder *Folder
	path   string
	serial uint64
	out    *os.File
	dirty  atomic.Bool
	named  atomic.Bool // its entry in the folder is on the disk

	// These are under the folder's lock.
	size int64
	open bool
	err  error
}

func (f *File) isEvents() bool { return strings.HasSuffix(f.path, EventsExt) }

func (f *File) Write(b []byte) (int, error) {
	if err := f.folder.grow(f, len(b)); err != nil {
		return 0, err
	}
	defer f.dirty.Store(true)
	return f.out.Write(b)
}

func (f *File) sync() error {
	if !f.dirty.Swap(false) {
		return nil
	}
	err := f.out.Sync()
	if !f.named.Swap(true) {
		if dir, err := os.Open(filepath.Dir(f.path)); err == nil {
			_ = dir.Sync() // not every file system can
			_ = dir.Close()
		}
	}
	return err
}

// Close syncs the file, which may be deleted from then on.
func (f *File) Close() error {
	f.dirty.Store(true)
	err := errors.Join(f.sync(), f.out.Close())
	f.folder.mu.Lock()
	defer f.folder.mu.Unlock()
	f.open = false
	return err
}
