package security

import (
	"bytes"
	"crypto/aes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const proseGroupID = 0xa1b2c3

var samplePGK = PGK{Key: [32]byte{1, 2, 3}, ID: 33}

// cases reads one case or a list of them.
type cases[T any] []T

func (c *cases[T]) UnmarshalJSON(b []byte) error {
	if b[0] == '{' {
		b = slices.Concat([]byte("["), b, []byte("]"))
	}
	return json.Unmarshal(b, (*[]T)(c))
}

func (o octets) id() uint32 { return append(make(octets, 4-len(o)), o...).number() }

func openProSe(t testing.TB, dir string, member uint32, keys map[uint32]PGK) *ProSeCipher {
	c := must(OpenProSeCipher(dir, member, keys, func(err error) { t.Error(err) }))
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func reservedUpTo(t testing.TB, k PGK, count uint64) (dir string) {
	dir = t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, countLedgerFile(k)), marshalCounts(count), 0o600))
	return dir
}

func TestProSeVectors(t *testing.T) {
	var file struct {
		EEA2 cases[struct {
			Key, Count, Plain, Cipher octets
			Bearer, Direction         uint8
			Bits                      int `json:"length_bits"`
		}]
		Chain cases[struct {
			PGK, PTK, PEK, Count, Plain octets
			LCID                        uint8
			PGKID                       uint8  `json:"pgk_id"`
			Member                      octets `json:"group_member_id"`
			Identity                    uint16 `json:"ptk_id"`
			Group                       octets `json:"group_id"`
			Algorithm                   byte   `json:"algorithm_id"`
			SN                          uint16 `json:"pdcp_sn"`
			PDU                         octets `json:"pdcp_pdu"`
		}]
	}
	check(t, json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/prose_bearer.json"))), &file))
	if len(file.EEA2)+len(file.Chain) == 0 {
		t.Fatal("no cases")
	}
	for _, v := range file.EEA2 {
		n := (v.Bits + 7) / 8
		got, want := v.Plain[:n], v.Cipher[:n]
		eea2(must(aes.NewCipher(v.Key)), v.Count.number(), v.Bearer, v.Direction, got)
		if got[n-1] &= 0xff << (8*n - v.Bits); !bytes.Equal(got, want) {
			t.Errorf("128-EEA2: got %x, want %x", got, want)
		}
	}
	for _, v := range file.Chain {
		k, member, group := PGK{[32]byte(v.PGK), v.PGKID}, v.Member.id(), v.Group.id()
		ptk := k.ptk(ptkName{member, group, v.Identity})
		if pek := derivePEK(ptk, v.Algorithm); !bytes.Equal(ptk, v.PTK) || !bytes.Equal(pek, v.PEK) {
			t.Errorf("PTK %x and PEK %x, want %x and %x", ptk, pek, v.PTK, v.PEK)
		}
		c := openProSe(t, reservedUpTo(t, k, uint64(v.Identity)<<16|uint64(v.SN)), member, map[uint32]PGK{group: k})
		pdu := append(make([]byte, pdcpHeaderLen), v.Plain...)
		if check(t, c.Encipher(group, v.LCID, pdu)); !bytes.Equal(pdu, v.PDU) || !bytes.Equal(pdu[1:5], v.Count) {
			t.Errorf("got %x, want %x", pdu, v.PDU)
		}
		if check(t, c.Decipher(member, group, v.LCID, v.PDU)); !bytes.Equal(v.PDU[pdcpHeaderLen:], v.Plain) {
			t.Errorf("deciphered %x", v.PDU)
		}
	}
}

const prosePlain = "\x00\x00\x00\x00\x00an IP packet of some length"

// encipher lets the disk keep up, as it does at the pace of a sidelink.
func encipher(c *ProSeCipher, group uint32) (pdu []byte, count uint32, err error) {
	pdu = []byte(prosePlain)
	err = c.Encipher(group, 5, pdu)
	c.groups[group].counts.writing.Wait()
	return pdu, binary.BigEndian.Uint32(pdu[1:]), err
}

// Each life ends as in a power cut: at some write, which may or may not have reached the disk.
func TestProSeCountNeverRepeats(t *testing.T) {
	dir := reservedUpTo(t, samplePGK, 2<<16-countBlock)
	keys := map[uint32]PGK{1: samplePGK, 2: samplePGK}
	receiver := openProSe(t, t.TempDir(), 9, keys)
	var last uint32
	for life := range 8 {
		writes, warnings := 0, 0
		c := must(openProSeCipher(dir, 7, keys, func(error) { warnings++ }, func(path string, b []byte, mode os.FileMode) error {
			if writes++; writes <= life/2 {
				return textfile.WriteAtomic(path, b, mode)
			}
			if life%2 == 1 {
				_ = os.WriteFile(path, b, mode)
			}
			return errors.New("no power")
		}))
		for sent := 0; ; sent++ {
			group := uint32(1 + sent%2)
			pdu, count, err := encipher(c, group)
			if err != nil {
				if !errors.Is(err, errCountsAwait) || sent != life/2*countBlock || warnings != 1 {
					t.Fatalf("life %d: %v after %d PDUs and %d warnings", life, err, sent, warnings)
				}
				break
			}
			if count <= last {
				t.Fatalf("life %d: COUNT %08x after %08x", life, count, last)
			}
			last = count
			if check(t, receiver.Decipher(7, group, 5, pdu)); string(pdu[5:]) != prosePlain[5:] {
				t.Fatalf("COUNT %08x deciphers to %q", count, pdu)
			}
		}
		check(t, c.Close())
	}
	if last>>16 < 2 {
		t.Errorf("the PTK identity never changed: %08x", last)
	}
}

func TestProSeRecoversWithTheDisk(t *testing.T) {
	var freed atomic.Bool
	c := must(openProSeCipher(t.TempDir(), 7, map[uint32]PGK{1: samplePGK}, nil, func(string, []byte, os.FileMode) error {
		if !freed.Load() {
			return errors.New("disk full")
		}
		return nil
	}))
	for i, want := range []error{errCountsAwait, errCountsAwait, nil} {
		freed.Store(i > 0)
		if _, _, err := encipher(c, 1); !errors.Is(err, want) {
			t.Errorf("PDU %d: got %v, want %v", i, err, want)
		}
	}
	check(t, c.Close())
	if _, _, err := encipher(c, 1); !errors.Is(err, errCipherClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestProSeStopsAtTheLastCount(t *testing.T) {
	dir := reservedUpTo(t, samplePGK, endCount-1)
	c := openProSe(t, dir, 7, map[uint32]PGK{1: samplePGK, 2: NewPGK()})
	if _, count, err := encipher(c, 1); err != nil || count != endCount-1 {
		t.Errorf("%08x, %v", count, err)
	}
	if _, _, err := encipher(c, 1); !errors.Is(err, errCountsSpent) {
		t.Errorf("got %v", err)
	}
	if _, _, err := encipher(c, 2); err != nil {
		t.Errorf("under another PGK: %v", err)
	}
}

func TestProSeLedgerFile(t *testing.T) {
	const name, sample = "ptk-ledger-2b62ade75d156df1", "version: 1\nreserved: 69632\ncrc32: d48e6aa9\n"
	dir, keys := t.TempDir(), map[uint32]PGK{1: samplePGK}
	refused := func(cause string) {
		t.Helper()
		if _, err := OpenProSeCipher(dir, 7, keys, nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
	for text, cause := range map[string]string{"": "damaged", "\x00": "damaged", sample[:22]: "damaged", strings.Replace(sample, "696", "686", 1): "damaged", "version: 2\n": "later release"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		refused(cause)
	}
	check(t, os.WriteFile(filepath.Join(dir, name), []byte(sample), 0o600))
	if _, count, err := encipher(openProSe(t, dir, 7, keys), 1); count != 69632 {
		t.Errorf("COUNT %d, %v", count, err)
	}
	refused("of its own")
}

func TestProSeRefusalsAndBounds(t *testing.T) {
	c := openProSe(t, t.TempDir(), 7, map[uint32]PGK{proseGroupID: samplePGK})
	for _, pdu := range []string{prosePlain, "\x01\x00\x00\x00\x01x", "\x02\x00\x01\x00\x01x", "\x01\x00\x01"} {
		if c.Decipher(8, proseGroupID, 5, []byte(pdu)) == nil {
			t.Errorf("%q was taken", pdu)
		}
	}
	pdu := []byte(prosePlain)
	if c.Encipher(1, 5, pdu) != nil || c.Decipher(8, 1, 5, pdu) != nil || string(pdu) != prosePlain {
		t.Errorf("a group without a PGK: %q", pdu)
	}
	for source := range uint32(4 * maxPEKs) {
		check(t, c.Decipher(source, proseGroupID, 5, []byte("\x01\x00\x01\x00\x01x")))
	}
	if len(c.heard.entries) != maxPEKs {
		t.Errorf("%d keys are kept", len(c.heard.entries))
	}
	if shown := fmt.Sprintf("%v %x %#v %s", samplePGK, samplePGK, samplePGK, must(json.Marshal(samplePGK))); shown != `PGK 33 PGK 33 PGK 33 "PGK 33"` {
		t.Error(shown)
	}
}

func FuzzProSe(f *testing.F) {
	c := openProSe(f, f.TempDir(), 7, map[uint32]PGK{proseGroupID: samplePGK})
	f.Add([]byte("\x01\x00\x01\x00\x01x"))
	f.Add(marshalCounts(firstCount))
	f.Fuzz(func(t *testing.T, b []byte) {
		if n, err := parseCounts(b); err == nil && !bytes.Equal(b, marshalCounts(n)) {
			t.Errorf("%q was read as %d", b, n)
		}
		twice := bytes.Clone(b)
		for range 2 {
			_ = c.Decipher(8, proseGroupID, 5, twice)
		}
		if !bytes.Equal(twice, b) {
			t.Errorf("%x became %x", b, twice)
		}
	})
}

func BenchmarkProSeDecipher(b *testing.B) {
	c := openProSe(b, b.TempDir(), 7, map[uint32]PGK{proseGroupID: samplePGK})
	pdu := append([]byte{1, 0, 1, 0, 1}, make([]byte, 101)...)
	for name, senders := range map[string]uint32{"known sender": 1, "new sender": 1 << 24} {
		b.Run(name, func(b *testing.B) {
			for i := uint32(0); b.Loop(); i++ {
				check(b, c.Decipher(i%senders, proseGroupID, 5, pdu))
			}
		})
	}
}
