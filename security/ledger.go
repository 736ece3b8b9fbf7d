package security

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// ledgerBlock is how many SSRCs one write reserves.
const ledgerBlock = 1024

// Ledger issues streams whose SSRCs never repeat, across calls, crashes and
// power cuts. An SSRC is issued only after its reservation is on the disk.
type Ledger struct {
	path  string
	write func(path string, data []byte, mode os.FileMode) error
	warn  func(error)

	warnOnce, closeOnce sync.Once
	writing             sync.WaitGroup

	mu    sync.Mutex
	lock  *os.File // nil when the ledger is unusable or closed
	state ledgerState
	next  uint64
	busy  bool // a reservation is under way
}

// OpenLedger opens or creates the ledger in dir. It cannot fail: if the disk is
// full, read-only or corrupt, or another process has the ledger, streams come
// from [RandomStream] and warn, unless nil, is told why. It is called at most
// once, from OpenLedger or from another goroutine before Close returns.
func OpenLedger(dir string, warn func(error)) *Ledger {
	return openLedger(dir, warn, textfile.WriteAtomic)
}

func openLedger(dir string, warn func(error), write func(string, []byte, os.FileMode) error) *Ledger {
	l := &Ledger{path: filepath.Join(dir, ledgerName), write: write, warn: warn}
	if err := l.load(dir); err != nil {
		l.Close()
		l.report(err)
		return l
	}
	l.next = l.state.reserved
	l.reserve(l.state)
	return l
}

// lockLedger makes dir if need be, and keeps other processes from the files that begin with name.
func lockLedger(dir, name string) (lock *os.File, err error) {
	path := filepath.Join(dir, name)
	if err = makeDurableDir(dir); err == nil {
		lock, err = os.OpenFile(path+".lock", os.O_RDWR|os.O_CREATE, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; choose a state directory on a writable disk with free space", err)
	}
	if err := lockFile(lock); err != nil {
		_ = lock.Close()
		return nil, fmt.Errorf("lock %s: %w; give each radio a state directory of its own", path, err)
	}
	// A process killed in mid-write leaves its temporary file.
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), "."+name) && strings.Contains(e.Name(), ".tmp") {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
	return lock, nil
}

func (l *Ledger) load(dir string) (err error) {
	if l.lock, err = lockLedger(dir, ledgerName); err != nil {
		return err
	}
	text, err := textfile.Read(l.path, maxLedgerSize)
	if errors.Is(err, fs.ErrNotExist) {
		fillRandom(l.state.key[:])
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w (or delete it to start a new one)", err)
	}
	if l.state, err = parseLedger(text); err != nil {
		return fmt.Errorf("%s: %w", l.path, err)
	}
	return nil
}

// makeDurableDir is os.MkdirAll with each new directory synced into its parent.
func makeDurableDir(dir string) error {
	_, err := os.Stat(dir)
	parent := filepath.Dir(filepath.Clean(dir))
	if !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := makeDurableDir(parent); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return textfile.SyncDir(parent)
}

// Next returns a stream that has not been used. It never waits for the disk:
// while no reserved SSRC is left it returns a [RandomStream].
func (l *Ledger) Next() Stream {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.lock == nil {
		return RandomStream()
	}
	if state := l.state; !l.busy && state.reserved-l.next <= ledgerBlock/2 {
		l.busy = true
		l.writing.Go(func() { l.reserve(state) })
	}
	for l.next < l.state.reserved {
		ssrc := permute(l.state.key, uint32(l.next))
		l.next++
		if ssrc != 0 {
			return streamOf(ssrc)
		}
	}
	return RandomStream()
}

// reserve stores one more block than state has. After a failure the next call
// of Next tries again, so the ledger recovers when space is freed.
func (l *Ledger) reserve(state ledgerState) {
	state.reserved += ledgerBlock
	var err error
	if state.reserved > ssrcCount {
		err = fmt.Errorf("%s: every SSRC has been used; change the group keys, then delete it", l.path)
	} else if err = l.write(l.path, state.marshal(), 0o600); err != nil {
		err = fmt.Errorf("%w; free some space, or choose a state directory on a writable disk", err)
	}
	if err != nil {
		l.report(err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.busy = false
	if err == nil {
		l.state = state
	}
}

func (l *Ledger) report(err error) {
	if l.warn != nil {
		l.warnOnce.Do(func() {
			l.warn(fmt.Errorf("cannot record used SSRCs, going on with random ones (media stays encrypted): %w", err))
		})
	}
}

// Close waits for a write under way and releases the ledger. Nothing is lost
// if it is never called. Afterwards Next returns random streams.
func (l *Ledger) Close() {
	l.closeOnce.Do(func() {
		l.mu.Lock()
		lock := l.lock
		l.lock = nil
		l.mu.Unlock()
		l.writing.Wait()
		if lock != nil {
			_ = lock.Close()
		}
	})
}
