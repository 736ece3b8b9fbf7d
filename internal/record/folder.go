package record

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"syscall"
)

// The kinds of file in a Folder.
const (
	EventsExt  = ".jsonl"
	captureExt = ".pcapng"
	speechExt  = ".wav"
)

const (
	// maxFileSize keeps a WAV file within what wav.Read takes.
	maxFileSize = 32_000_000
	// A file counts in whole blocks, which also bounds the number of files.
	blockSize = 4096
)

// fileName is a serial number, the run and the kind. Nothing else is counted or deleted.
var fileName = regexp.MustCompile(`^(\d{8,18})-[0-9a-f]{16}(\.jsonl|\.pcapng|\.wav)$`)

// Folder keeps the files of a journal within one size limit. They are ordered
// by a serial number, never by the clock. It is safe for concurrent use.
type Folder struct {
	dir, run string
	limit    int64

	mu     sync.Mutex
	lock   *os.File
	files  []*File // oldest first
	serial uint64
	// used is what all files take, and events what those of that kind take.
	used, events int64
}

// NewFolder touches nothing until Create. The run is 16 hex digits.
func NewFolder(dir, run string, limit int64) *Folder {
	return &Folder{dir: dir, run: run, limit: limit}
}

// FileSize is the size at which a writer should go on in a new file.
func (f *Folder) FileSize() int64 { return min(f.limit/16, maxFileSize) }

// Create makes the next file and writes its header. One that cannot take even
// that is removed, so that a full disk does not collect empty files.
func (f *Folder) Create(ext string, header []byte) (*File, error) {
	file, err := f.create(ext)
	if err != nil {
		return nil, err
	}
	if _, err := file.Write(header); err != nil {
		_ = file.Close()
		_ = os.Remove(file.path)
		return nil, err
	}
	return file, nil
}

func (f *Folder) create(ext string) (*File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.claim(); err != nil {
		return nil, err
	}
	if err := f.scan(); err != nil {
		return nil, err
	}
	path := filepath.Join(f.dir, fmt.Sprintf("%08d-%s%s", f.serial+1, f.run, ext))
	out, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return nil, err
	}
	file := &File{folder: f, path: path, serial: f.serial + 1, out: out, open: true}
	f.files = append(f.files, file)
	return file, nil
}

// claim makes the folder and locks it, again if it has been replaced.
func (f *Folder) claim() error {
	if f.lock != nil {
		held, _ := f.lock.Stat()
		if named, err := os.Stat(f.dir); err == nil && os.SameFile(held, named) {
			return nil
		}
		_ = f.lock.Close()
		f.lock = nil
	}
	if err := os.MkdirAll(f.dir, 0o750); err != nil {
		return err
	}
	dir, err := os.Open(f.dir)
	if err != nil {
		return err
	}
	// A file system without locks is no reason to keep no journal.
	if errors.Is(syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		_ = dir.Close()
		return fmt.Errorf("another radio keeps its journal in %s, and each needs its own journal.dir", f.dir)
	}
	f.lock = dir
	return nil
}

// scan lists the files afresh, since the user may have taken some away.
func (f *Folder) scan() error {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return err
	}
	f.files = slices.DeleteFunc(f.files, func(file *File) bool { return !file.open })
	open := f.files
	for _, entry := range entries {
		m, path := fileName.FindStringSubmatch(entry.Name()), filepath.Join(f.dir, entry.Name())
		if m == nil || slices.ContainsFunc(open, func(file *File) bool { return file.path == path }) {
			continue
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() {
			serial, _ := strconv.ParseUint(m[1], 10, 64) // 18 digits fit
			f.files = append(f.files, &File{path: path, serial: serial, size: max(info.Size(), 1)})
		}
	}
	slices.SortFunc(f.files, func(a, b *File) int { return cmp.Compare(a.serial, b.serial) })
	f.used, f.events, f.serial = 0, 0, 0
	for _, file := range f.files {
		f.count(file, blocks(file.size))
		f.serial = file.serial
	}
	return nil
}

func blocks(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }

func (f *Folder) count(file *File, n int64) {
	if f.used += n; file.isEvents() {
		f.events += n
	}
}

// grow makes room for n more octets of a file.
func (f *Folder) grow(file *File, n int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if file.err != nil {
		return file.err
	}
	more := blocks(file.size+int64(n)) - blocks(file.size)
	for f.used+more > f.limit {
		if err := f.deleteOldest(); err != nil {
			return err
		}
	}
	f.count(file, more)
	file.size += int64(n)
	return nil
}

// deleteOldest spares events while they take less than half the limit: an hour
// of speech would otherwise push out days of them.
func (f *Folder) deleteOldest() error {
	wantEvents := f.events > f.limit/2
	i := slices.IndexFunc(f.files, func(file *File) bool { return !file.open && file.isEvents() == wantEvents })
	if i < 0 {
		i = slices.IndexFunc(f.files, func(file *File) bool { return !file.open })
	}
	if i < 0 {
		return errors.New("journal.max_size is too small for the files being written")
	}
	if err := os.Remove(f.files[i].path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	f.count(f.files[i], -blocks(f.files[i].size))
	f.files = slices.Delete(f.files, i, i+1)
	return nil
}

// Sync puts what has been written on the disk. A file that fails, or has been
// deleted, refuses its next write. Only one goroutine may call it.
func (f *Folder) Sync() {
	f.mu.Lock()
	open := slices.DeleteFunc(slices.Clone(f.files), func(file *File) bool { return !file.open })
	f.mu.Unlock()
	for _, file := range open {
		_, err := os.Stat(file.path)
		if err == nil {
			err = file.sync()
		}
		f.mu.Lock()
		file.err = cmp.Or(file.err, err)
		f.mu.Unlock()
	}
}

// Close frees the folder for another radio. Close its files first.
func (f *Folder) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.lock == nil {
		return nil
	}
	return f.lock.Close()
}
