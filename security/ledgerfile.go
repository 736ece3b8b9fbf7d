package security

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

const (
	ledgerName    = "ssrc-ledger"
	ledgerVersion = 1
	maxLedgerSize = 4 << 10
	ssrcCount     = 1 << 32
)

// ledgerState is the content of the ledger file.
type ledgerState struct {
	key      [16]byte // selects the order in which SSRCs are issued
	reserved uint64   // every counter value below this may have been used
}

func (s ledgerState) marshal() []byte {
	b := fmt.Appendf(nil, "version: %d\nkey: %x\nreserved: %d\n", ledgerVersion, s.key, s.reserved)
	return fmt.Appendf(b, "crc32: %08x\n", crc32.ChecksumIEEE(b))
}

func parseLedger(b []byte) (s ledgerState, err error) {
	var version int
	var key []byte
	// What the scan misses, the comparison below finds.
	_, _ = fmt.Sscanf(string(b), "version: %d\nkey: %x\nreserved: %d\n", &version, &key, &s.reserved)
	if version > ledgerVersion {
		return ledgerState{}, fmt.Errorf("format %d is from a later release; upgrade, or delete the file", version)
	}
	copy(s.key[:], key)
	if s.reserved > ssrcCount || !bytes.Equal(b, s.marshal()) {
		return ledgerState{}, errors.New("damaged; delete it to start a new one")
	}
	return s, nil
}

// permute maps counter values one to one onto SSRCs that look random, as
// TS 33.180 7.5.1 asks. It is a Feistel network, and part of the file format:
// any change would issue used SSRCs again.
func permute(key [16]byte, counter uint32) uint32 {
	left, right := uint16(counter>>16), uint16(counter)
	var in [19]byte
	copy(in[:], key[:])
	for round := range byte(10) {
		in[16] = round
		binary.BigEndian.PutUint16(in[17:], right)
		sum := sha256.Sum256(in[:])
		left, right = right, left^binary.BigEndian.Uint16(sum[:])
	}
	return uint32(left)<<16 | uint32(right)
}
