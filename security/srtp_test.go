package security

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/pion/srtp/v3"
	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func TestLateEntryAndReorderingAcrossWraps(t *testing.T) {
	st := RandomStream()
	s, seq := sender(alice, st), st.Seq
	var sent [][]byte
	for range 20 {
		sent = append(sent, speech(s, seq))
		seq += 32767
	}
	for _, p := range sent {
		expect(t, nil, receiver().UnprotectRTP, p)
	}
	if last := sent[19]; binary.BigEndian.Uint32(last[len(last)-rocLen:]) != st.ROC+(uint32(st.Seq)+19*32767)>>16 {
		t.Errorf("wrong ROC in %x", last)
	}
	s, r := sender(alice, Stream{SSRC: 1}), receiver()
	before, after := speech(s, 65535), speech(s, 0)
	expect(t, nil, r.UnprotectRTP, after)
	expect(t, nil, r.UnprotectRTP, before)
	expect(t, ErrReplay, r.UnprotectRTP, before)
}

func TestSenderNeverRepeatsAnIndex(t *testing.T) {
	s := sender(alice, Stream{SSRC: 1, ROC: math.MaxUint32, RTCPIndex: maxRTCPIndex - 1})
	speech(s, 65000)
	for _, seq := range []uint16{65000, 64999, 65000 - 32768} {
		expect(t, ErrReplay, s.ProtectRTP, rtpPacket(1, seq))
	}
	expect(t, errForeignSSRC, s.ProtectRTP, rtpPacket(2, 65001))
	expect(t, errForeignSSRC, s.ProtectRTCP, rtcpPacket(2))
	expect(t, ErrMalformed, s.ProtectRTP, nil)
	expect(t, ErrMalformed, s.ProtectRTCP, nil)
	speech(s, 65535)
	expect(t, errExhausted, s.ProtectRTP, rtpPacket(1, 0))
	expect(t, nil, receiver().UnprotectRTCP, control(s))
	expect(t, errExhausted, s.ProtectRTCP, rtcpPacket(1))
	if _, err := NewGroupSender(GroupKey{}, alice, MCPTT, Stream{}); err == nil {
		t.Error("the zero key was accepted")
	}
}

func TestEveryAlteredBitIsRefused(t *testing.T) {
	s, r := sender(alice, RandomStream()), receiver()
	for seq := range uint16(2) { // from a new talker, then from a known one
		if seq == 1 {
			expect(t, nil, r.UnprotectRTP, speech(s, 5))
		}
		p, c := speech(s, 10*seq), control(s)
		for _, k := range []struct {
			pkt  []byte
			open func(dst, pkt []byte) ([]byte, error)
		}{{p, r.UnprotectRTP}, {c, r.UnprotectRTCP}} {
			for bit := range 8 * len(k.pkt) {
				bad := bytes.Clone(k.pkt)
				bad[bit/8] ^= 1 << (bit % 8)
				if _, err := k.open(nil, bad); err == nil {
					t.Fatalf("accepted with bit %d altered", bit)
				}
			}
		}
		if len(r.streams.entries) != int(seq) {
			t.Fatal("refused packets left state")
		}
	}
}

func TestReasonsForRefusal(t *testing.T) {
	s, r := sender(alice, Stream{SSRC: 1}), receiver()
	expect(t, ErrUnknownKey, r.UnprotectRTP, rtpPacket(1, 1))
	expect(t, ErrUnknownKey, r.UnprotectRTP, rtpPacket(1, 1)[:14])
	expect(t, ErrUnknownKey, r.UnprotectRTCP, rtcpPacket(1))
	expect(t, ErrMalformed, r.UnprotectRTP, []byte{0x80})
	expect(t, ErrAuth, NewGroupReceiver([]GroupKey{sampleKey}, MCVideo).UnprotectRTP, speech(s, 1))

	d := r.keys[sampleKey.ID]
	id := d.mki(sampleKey.ID, alice)
	m, c := d.master(id.gukID), control(s)
	unencrypted := must(srtp.CreateContext(m.key[:], m.salt[:], srtp.ProtectionProfileAeadAes128Gcm,
		srtp.MasterKeyIndicator(c[len(c)-mkiLen:]), srtp.SRTCPNoEncryption()))
	expect(t, ErrMalformed, r.UnprotectRTCP, must(unencrypted.EncryptRTCP(nil, rtcpPacket(1), nil)))
	if r.MadeBy(r.Origin(), alice) {
		t.Error("MadeBy before any good packet")
	}
	expect(t, nil, r.UnprotectRTCP, c)
	expect(t, ErrReplay, r.UnprotectRTCP, c)
	if !r.MadeBy(r.Origin(), alice) || r.MadeBy(r.Origin(), bob) {
		t.Error("MadeBy names the wrong user")
	}
	// Another sender may draw the same SSRC.
	expect(t, nil, r.UnprotectRTCP, control(sender(bob, Stream{SSRC: 1})))
}

// forge gives pkt, which is SRTP, another GUK-ID.
func forge(pkt []byte, n uint32) []byte {
	binary.BigEndian.PutUint32(pkt[len(pkt)-rocLen-4:], n|1<<31)
	return pkt
}

func TestForgedGUKIDsNeitherEvictNorStarve(t *testing.T) {
	s, r := sender(alice, Stream{SSRC: 1}), receiver()
	first := speech(s, 1)
	expect(t, nil, r.UnprotectRTP, first)
	forged := speech(s, 2)
	for n := range uint32(3 * maxStreams) {
		expect(t, ErrAuth, r.UnprotectRTP, forge(forged, n))
	}
	if len(r.talkers.entries) != 1 || len(r.streams.entries) != 1 {
		t.Error("forged packets left state")
	}
	expect(t, ErrReplay, r.UnprotectRTP, first)
	expect(t, nil, r.UnprotectRTP, speech(s, 3))
	expect(t, nil, r.UnprotectRTP, speech(sender(bob, RandomStream()), 1))
}

func TestReplayRecordsOutliveCallsAndContexts(t *testing.T) {
	r, active := receiver(), sender(alice, Stream{SSRC: 1})
	old := speech(sender(alice, Stream{SSRC: 2}), 1)
	expect(t, nil, r.UnprotectRTP, old)
	for n := range maxStreams + 10 {
		user := bob
		if n < 2*maxTalkers {
			user = fmt.Sprint("sip:", n)
		}
		expect(t, nil, r.UnprotectRTCP, control(sender(user, Stream{SSRC: uint32(n)})))
		if n == maxStreams-3 {
			expect(t, ErrReplay, r.UnprotectRTP, old)
		}
		if n%1000 == 0 {
			expect(t, nil, r.UnprotectRTP, speech(active, uint16(n)))
		}
	}
	if len(r.talkers.entries) != maxTalkers || len(r.streams.entries) != maxStreams {
		t.Errorf("%d talkers, %d streams", len(r.talkers.entries), len(r.streams.entries))
	}
	for _, e := range r.talkers.entries {
		if len(e.value.ssrcs) > maxSSRCsPerContext {
			t.Errorf("a context holds %d SSRCs", len(e.value.ssrcs))
		}
	}
	expect(t, ErrReplay, r.UnprotectRTP, speech(sender(alice, Stream{SSRC: 1}), 4000))
}

func TestWindowMatchesASet(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		var w window
		seen, top := map[int]bool{}, 0
		for _, step := range rapid.SliceOfN(rapid.IntRange(-140, 140), 20, 60).Draw(t, "steps") {
			if i := max(top+step, 0); w.fresh(uint64(i)) {
				w.mark(uint64(i))
				seen[i], top = true, max(top, i)
			}
			for i := max(top-140, 0); i < top+2; i++ {
				if want := !seen[i] && top-i < windowSize; w.fresh(uint64(i)) != want {
					t.Fatalf("index %d with top %d: fresh should be %v", i, top, want)
				}
			}
		}
	})
}

// speechPath returns a function that protects and unprotects the next packet.
func speechPath() func() {
	s, r := sender(alice, Stream{SSRC: 1}), receiver()
	pkt, seq := rtpPacket(1, 0), uint16(0)
	var wire, plain []byte
	return func() {
		seq++
		binary.BigEndian.PutUint16(pkt[2:], seq)
		wire = must(s.ProtectRTP(wire, pkt))
		plain = must(r.UnprotectRTP(plain, wire))
	}
}

func TestSpeechDoesNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(200, speechPath()); n != 0 {
		t.Errorf("%v allocations a packet", n)
	}
}

func FuzzUnprotect(f *testing.F) {
	s := sender(alice, Stream{SSRC: 1})
	p, c := speech(s, 1), control(s)
	f.Add(p)
	f.Add(c)
	f.Fuzz(func(t *testing.T, pkt []byte) {
		r := receiver()
		for range 2 { // before and after the talker is known
			_, rtpErr := r.UnprotectRTP(nil, pkt)
			_, rtcpErr := r.UnprotectRTCP(nil, pkt)
			if rtpErr == nil && !bytes.Equal(pkt, p) || rtcpErr == nil && !bytes.Equal(pkt, c) {
				t.Fatalf("accepted %x", pkt)
			}
			_, _ = r.UnprotectRTP(nil, p)
		}
	})
}

func BenchmarkProtectAndUnprotect(b *testing.B) {
	next := speechPath()
	for b.Loop() {
		next()
	}
}

func BenchmarkForgedGUKID(b *testing.B) {
	r, pkt := receiver(), speech(sender(alice, Stream{SSRC: 1}), 1)
	for n := uint32(0); b.Loop(); n++ {
		if _, err := r.UnprotectRTP(nil, forge(pkt, n)); !errors.Is(err, ErrAuth) {
			b.Fatal(err)
		}
	}
}

func BenchmarkNewGroupSender(b *testing.B) {
	for b.Loop() {
		sender(alice, RandomStream())
	}
}
