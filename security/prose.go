package security

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const (
	fcPTK  = 0x4a // TS 33.303 A.3
	fcPEK  = 0x4b
	idEEA2 = 2

	// The PDCP header is SDU type (3 bits), PGK index (5), PTK identity (16) and SN (16).
	pdcpHeaderLen = 5
	pgkIndexMask  = 0x1f

	// maxPEKs bounds the keys kept for senders, whose IDs come from the air.
	maxPEKs = 256
)

var (
	errShortPDU = errors.New("the PDCP PDU is shorter than its header")
	errNotOurs  = errors.New("the PDCP PDU is clear or names another PGK; give every radio of the group the same PGK file")
)

// PGK is a ProSe group key. Printed, logged or marshalled, it shows its ID alone.
type PGK struct {
	Key [32]byte // the secret
	ID  uint8
}

// NewPGK returns a fresh random key.
func NewPGK() PGK {
	k := PGK{ID: uint8(1 + randomUint32()%pgkIndexMask)}
	fillRandom(k.Key[:])
	return k
}

// String names the key by its ID.
func (k PGK) String() string { return fmt.Sprintf("PGK %d", k.ID) }

// Format prints String whatever the verb.
func (k PGK) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secret out of JSON, YAML and logs.
func (k PGK) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// ProSeCipher ciphers the PDCP PDUs of sidelink groups with 128-EEA2 (TS 33.303
// 6.2, TS 36.323 5.6.1), as the Cipher of package pc5. It hides them, and does
// not authenticate them. It is not safe for concurrent use.
type ProSeCipher struct {
	member uint32
	groups map[uint32]*proseGroup
	heard  lru[ptkName, cipher.Block]
	lock   *os.File
}

type proseGroup struct {
	pgk    PGK
	counts *countLedger
	// What we send with; kept apart from heard, which the air can flush.
	identity uint16
	pek      cipher.Block
}

// ptkName is what a PTK is derived from, beside the PGK.
type ptkName struct {
	member, group uint32
	identity      uint16
}

// OpenProSeCipher is for the radio with the layer-2 ID member, and takes the
// PGKs by layer-2 group ID. It records in dir the PTK identities and SNs that it
// uses, and fails if that record is damaged or in use. While the record cannot
// be written it only deciphers; warn, unless nil, is then told why, perhaps from
// another goroutine.
func OpenProSeCipher(dir string, member uint32, keys map[uint32]PGK, warn func(error)) (*ProSeCipher, error) {
	return openProSeCipher(dir, member, keys, warn, textfile.WriteAtomic)
}

func openProSeCipher(dir string, member uint32, keys map[uint32]PGK, warn func(error), write func(string, []byte, os.FileMode) error) (*ProSeCipher, error) {
	lock, err := lockLedger(dir, countLedgerName)
	if err != nil {
		return nil, fmt.Errorf("cannot record used PTK identities: %w", err)
	}
	c := &ProSeCipher{member: member, groups: map[uint32]*proseGroup{}, heard: newLRU[ptkName, cipher.Block](maxPEKs), lock: lock}
	ledgers := map[string]*countLedger{}
	for group, pgk := range keys {
		name := countLedgerFile(pgk)
		if ledgers[name] == nil {
			if ledgers[name], err = openCountLedger(filepath.Join(dir, name), warn, write); err != nil {
				return nil, errors.Join(err, c.Close())
			}
		}
		c.groups[group] = &proseGroup{pgk: pgk, counts: ledgers[name]}
	}
	return c, nil
}

// Encipher fills in the header and ciphers the rest in place. It leaves the PDU
// of a group without a PGK as it is. After an error the PDU must not be sent.
func (c *ProSeCipher) Encipher(group uint32, lcid uint8, pdu []byte) error {
	g := c.groups[group]
	if g == nil {
		return nil
	}
	if len(pdu) < pdcpHeaderLen {
		return errShortPDU
	}
	count, err := g.counts.take()
	if err != nil {
		return err
	}
	if identity := uint16(count >> 16); identity != g.identity {
		g.identity, g.pek = identity, g.pgk.cipherOf(ptkName{c.member, group, identity})
	}
	pdu[0] = pdu[0]&^pgkIndexMask | g.pgk.ID&pgkIndexMask
	binary.BigEndian.PutUint32(pdu[1:], count)
	eea2(g.pek, count, lcid, 0, pdu[pdcpHeaderLen:])
	return nil
}

// Decipher undoes the Encipher of the radio source. For a group with a PGK it
// refuses a clear PDU. Another key with the same index gives noise, not an error.
func (c *ProSeCipher) Decipher(source, group uint32, lcid uint8, pdu []byte) error {
	g := c.groups[group]
	if g == nil {
		return nil
	}
	if len(pdu) < pdcpHeaderLen {
		return errShortPDU
	}
	count := binary.BigEndian.Uint32(pdu[1:])
	name := ptkName{source, group, uint16(count >> 16)}
	if name.identity == 0 || (pdu[0]^g.pgk.ID)&pgkIndexMask != 0 {
		return errNotOurs
	}
	pek := c.heard.use(name)
	if *pek == nil {
		*pek = g.pgk.cipherOf(name)
	}
	eea2(*pek, count, lcid, 0, pdu[pdcpHeaderLen:])
	return nil
}

// Close waits for writes under way and releases the record; Encipher then
// fails. Nothing is lost if it is never called.
func (c *ProSeCipher) Close() error {
	for _, g := range c.groups {
		g.counts.close()
	}
	return c.lock.Close()
}

// kdf is that of TS 33.220 B.2.
func kdf(key []byte, fc byte, parameters ...[]byte) []byte {
	s := []byte{fc}
	for _, p := range parameters {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	mac := hmac.New(sha256.New, key)
	mac.Write(s)
	return mac.Sum(nil)
}

func (k PGK) ptk(n ptkName) []byte {
	be := binary.BigEndian
	return kdf(k.Key[:], fcPTK, be.AppendUint32(nil, n.member)[1:], be.AppendUint16(nil, n.identity), be.AppendUint32(nil, n.group)[1:])
}

func derivePEK(ptk []byte, algorithm byte) []byte {
	return kdf(ptk, fcPEK, []byte{0}, []byte{algorithm})[sha256.Size-keyLen:]
}

func (k PGK) cipherOf(n ptkName) cipher.Block {
	block, _ := aes.NewCipher(derivePEK(k.ptk(n), idEEA2)) // fails only for another key length
	return block
}

// eea2 is TS 33.401 B.1.3, in place.
func eea2(key cipher.Block, count uint32, bearer, direction uint8, data []byte) {
	var first [aes.BlockSize]byte
	binary.BigEndian.PutUint32(first[:], count)
	first[4] = bearer<<3 | direction<<2
	cipher.NewCTR(key, first[:]).XORKeyStream(data, data)
}
