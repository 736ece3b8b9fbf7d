package security

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const (
	countLedgerName    = "ptk-ledger"
	countLedgerVersion = 1
	// countBlock is how many COUNTs one write reserves: 80 s of speech. It is
	// less than a PTK's 65536, so that a radio that keeps restarting spends few.
	countBlock = 4096
	firstCount = 1 << 16 // PTK identity 0 stands for no ciphering
	endCount   = 1 << 32
)

var (
	errCountsSpent  = errors.New("every PTK identity of the group's PGK has been used, so nothing is sent; give the group a new PGK")
	errCountsAwait  = errors.New("no PTK identity is reserved on the disk, so nothing is sent; free some space in the state directory")
	errCipherClosed = errors.New("the ProSe cipher is closed")
)

// countLedger issues the COUNTs of one PGK, each a PTK identity and an SN, to
// all its logical channels. One is issued only after its reservation is on the
// disk. With 32 bits a random COUNT would be no substitute, so there is none.
type countLedger struct {
	path    string
	write   func(path string, data []byte, mode os.FileMode) error
	warn    func(error)
	writing sync.WaitGroup

	mu                    sync.Mutex
	next, reserved        uint64
	busy, failing, closed bool
}

// countLedgerFile names the record after the secret, which outlasts a change of IDs.
func countLedgerFile(k PGK) string {
	sum := sha256.Sum256(append([]byte("sidelink-gw PTK ledger"), k.Key[:]...))
	return fmt.Sprintf("%s-%x", countLedgerName, sum[:8])
}

func marshalCounts(reserved uint64) []byte {
	b := fmt.Appendf(nil, "version: %d\nreserved: %d\n", countLedgerVersion, reserved)
	return fmt.Appendf(b, "crc32: %08x\n", crc32.ChecksumIEEE(b))
}

func parseCounts(b []byte) (reserved uint64, err error) {
	var version int
	// What the scan misses, the comparison below finds.
	_, _ = fmt.Sscanf(string(b), "version: %d\nreserved: %d\n", &version, &reserved)
	if version > countLedgerVersion {
		return 0, fmt.Errorf("format %d is from a later release; upgrade", version)
	}
	if reserved < firstCount || reserved > endCount || !bytes.Equal(b, marshalCounts(reserved)) {
		return 0, errors.New("damaged")
	}
	return reserved, nil
}

func openCountLedger(path string, warn func(error), write func(string, []byte, os.FileMode) error) (*countLedger, error) {
	l := &countLedger{path: path, write: write, warn: warn}
	text, err := textfile.Read(path, maxLedgerSize)
	if errors.Is(err, fs.ErrNotExist) {
		// A random start is the remaining defence if the record was lost, or two radios share an ID.
		l.next = firstCount * uint64(1+randomUint32()%(1<<15))
	} else if err != nil {
		return nil, fmt.Errorf("%w; used PTK identities are unknown, so mend that or give the group a new PGK", err)
	} else if l.next, err = parseCounts(text); err != nil {
		return nil, fmt.Errorf("%s: %w; used PTK identities are unknown, so give the group a new PGK", path, err)
	}
	l.reserved = l.next
	l.reserve(l.reserved)
	return l, nil
}

// take never waits for the disk.
func (l *countLedger) take() (uint32, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return 0, errCipherClosed
	}
	if from := l.reserved; !l.busy && from < endCount && from-l.next <= countBlock/2 {
		l.busy = true
		l.writing.Go(func() { l.reserve(from) })
	}
	switch l.next {
	case endCount:
		return 0, errCountsSpent
	case l.reserved:
		return 0, errCountsAwait
	}
	l.next++
	return uint32(l.next - 1), nil
}

// reserve stores one more block. After a failure the next take tries again.
func (l *countLedger) reserve(from uint64) {
	to := min(from+countBlock, endCount)
	err := l.write(l.path, marshalCounts(to), 0o600)
	l.mu.Lock()
	news := err != nil && !l.failing
	l.busy, l.failing = false, err != nil
	if err == nil {
		l.reserved = to
	}
	l.mu.Unlock()
	if news && l.warn != nil {
		l.warn(fmt.Errorf("cannot record used PTK identities, and groups with a PGK fall silent when the reserved ones run out: %w; free some space, or choose a state directory on a writable disk", err))
	}
}

func (l *countLedger) close() {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	l.writing.Wait()
}
