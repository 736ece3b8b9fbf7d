package dissect

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	mathrand "math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

func groupKeys(keys ...security.GroupKey) *Keys {
	k := NewKeys()
	k.AddGroup(keys)
	return k
}

func (r result) expectLines(t *testing.T, n int, text string) {
	t.Helper()
	if got := strings.Count(r.lines, text); got != n {
		t.Errorf("%q occurs %d times, not %d, in\n%.1500s", text, got, n, r.lines)
	}
}

func TestGroupCallIsOpened(t *testing.T) {
	expired, next := security.NewGroupKey(), security.NewGroupKey()
	expired.Expiry, next.Activation = epoch.Add(-day), epoch.Add(day)
	namesake := security.NewGroupKey()
	namesake.ID = expired.ID
	var a air
	first, second := newTalker(alice, 1, groupPort, l16).underGroupKey(expired), newTalker(bob, 2, groupPort, l16).underGroupKey(next)
	a.announce("sip:fire@x", 7, l16)
	a.burst(first, 10)
	a.burst(second, 20)

	r := a.decode(t, groupKeys(namesake, expired, next))
	r.expectLines(t, 1, "Floor Release service=MCPTT ssrc=2 user_id=sip:bob@x encrypted mki=")
	r.expectLines(t, 34, " decrypted\n")
	r.expectSpeech(t, map[string][]int16{"0001-fire-call7-alice.wav": first.said, "0002-fire-call7-bob.wav": second.said})

	r = a.decode(t, groupKeys(namesake))
	r.expectLines(t, 12, " closed=bad_tag\n")
	r.expectLines(t, 22, " closed=no_group_key\n")
	r.expectSpeech(t, nil)
	if c := r.Keys.Closed(); len(c) != 2 || c[1].Packets != 22 || !strings.Contains(c[1].Reason, next.String()) {
		t.Errorf("%v", c)
	}
}

func TestAlteredCopyIsNotTakenForARepeat(t *testing.T) {
	key := security.NewGroupKey()
	var a air
	k := newTalker(alice, 1, groupPort, l16).underGroupKey(key)
	a.burst(k, 2)
	for _, p := range slices.Clone(a.packets) {
		a.send(alice, p.Dst, p.Payload)
		a.send(alice, p.Dst, p.Payload)
		a.packets[len(a.packets)-1].Payload[14] ^= 1
	}
	r := a.decode(t, groupKeys(key))
	r.expectLines(t, 4, " decrypted repeated\n")
	r.expectLines(t, 4, " closed=bad_tag\n")
	r.expectLines(t, 4, "user_id=sip:alice@x")
	r.expectSpeech(t, map[string][]int16{"0001-unknown-alice.wav": k.said})
}

func TestPrivateCall(t *testing.T) {
	kms, namesake := newKMS("kms.x"), newKMS("kms.x")
	caller := need(mikey.NewKeyring(issue(kms, alice, epoch)))
	with := func(kms *mikey.KMS, users ...string) *Keys {
		k := NewKeys()
		for _, user := range users {
			k.AddUser(issue(kms, user, epoch))
		}
		return k
	}
	withKMS := func(all ...*mikey.KMS) *Keys {
		k := NewKeys()
		for _, kms := range all {
			k.AddKMS(kms)
		}
		return k
	}
	stale := with(kms, carol)
	stale.AddUser(issue(kms, bob, epoch.Add(3*day)))
	damage := func(b []byte) []byte {
		b = slices.Clone(b)
		b[len(b)-140] ^= 1 // in the SAKKE payload
		return b
	}
	sound := func(a *air, b []byte) { a.setUp(b) }
	for _, c := range []struct {
		name              string
		keys              *Keys
		setUp             func(*air, []byte)
		roc, copied       bool
		signature, closed string
	}{
		{name: "the callee's file", keys: with(kms, carol, bob), setUp: sound, signature: "valid"},
		{name: "the KMS's file", keys: withKMS(namesake, kms), setUp: sound, signature: "valid"},
		{name: "with the rollover counter", keys: withKMS(kms), setUp: sound, roc: true, signature: "valid"},
		{name: "damaged copies around the set-up", keys: withKMS(kms), signature: "valid",
			setUp: func(a *air, b []byte) { a.setUp(damage(b)); a.setUp(b); a.setUp(damage(b)) }},
		{name: "the caller's file, given a copy", keys: with(kms, alice), setUp: sound, copied: true, signature: "valid"},
		{name: "others' files", keys: with(kms, alice, carol), setUp: sound, signature: "valid", closed: closedNoUserKey},
		{name: "others' files, with the rollover counter", keys: with(kms, carol), setUp: sound, roc: true, signature: "valid", closed: closedNoUserKey},
		{name: "no file", keys: NewKeys(), setUp: sound, signature: "unchecked", closed: closedNoUserKey},
		{name: "another period", keys: stale, setUp: sound, signature: "valid", closed: closedNoKeySet},
		{name: "another KMS", keys: with(newKMS("kms.y"), bob), setUp: sound, signature: "unchecked", closed: closedUnknownKMS},
		{name: "another KMS of that name", keys: withKMS(namesake), setUp: sound, signature: "invalid", closed: closedBadSignature},
		{name: "altered", keys: withKMS(kms), setUp: func(a *air, b []byte) { a.setUp(damage(b)) }, signature: "invalid", closed: closedBadSignature},
		{name: "set-up missed", keys: withKMS(kms), setUp: func(*air, []byte) {}, closed: closedNoSetup},
	} {
		t.Run(c.name, func(t *testing.T) {
			key := need(mikey.NewKey(mikey.PCK, rand.Reader))
			key.CarriesROC = c.roc
			var a air
			seal := caller.Seal
			if c.copied {
				seal = caller.SealWithCopy
			}
			c.setUp(&a, need(seal(bob, key, epoch, rand.Reader)))
			out := newTalker(alice, 1, portOf[bob], l16).underPrivateKey(key, security.Initiator)
			back := newTalker(bob, 2, portOf[alice], l16).underPrivateKey(key, security.Responder)
			a.burst(out, 50)
			a.burst(back, 5)
			a.twice()

			r := a.decode(t, c.keys)
			if c.signature != "" {
				want := fmt.Sprintf("mikey_key_id=%08x mikey_time=2021-03-04T05:06:07.000000Z mikey_rand=%x mikey_from=%s mikey_from_kms=kms.x "+
					"mikey_to=%s mikey_to_kms=kms.x mikey_signature=%s", key.ID, key.RAND, alice, bob, c.signature)
				r.expectLines(t, 2, want)
			}
			if strings.Contains(r.lines+fmt.Sprint(r.Keys.Closed()), hex.EncodeToString(key.Secret[:])) {
				t.Error("the PCK is shown")
			}
			r.expectLines(t, 110, " payload_size=640 encrypted")
			if c.closed != "" {
				r.expectLines(t, len(a.packets)-strings.Count(r.lines, "PRIVATE CALL ACCEPT"), " closed="+c.closed+"\n")
				r.expectSpeech(t, nil)
				return
			}
			r.expectLines(t, 59, " decrypted repeated\n")
			r.expectLines(t, 4, "user_id=sip:bob@x")
			r.expectSpeech(t, map[string][]int16{"0001-private-call9-alice.wav": out.said, "0002-private-call9-bob.wav": back.said})
		})
	}
}

func TestSetUpIsShownWithoutKeys(t *testing.T) {
	caller := need(mikey.NewKeyring(issue(newKMS("kms.x"), alice, epoch)))
	iMessage := need(caller.Seal(bob, need(mikey.NewKey(mikey.PCK, rand.Reader)), epoch, rand.Reader))
	var a air
	a.setUp(iMessage)
	a.setUp(iMessage[:100])
	r := a.decode(t, nil)
	r.expectLines(t, 1, "mikey_to_kms=kms.x mikey_signature=unchecked\n")
	r.expectLines(t, 1, "mikey_error=")
}

func TestReasonsAreBoundedAndHarmless(t *testing.T) {
	var counts tally
	for i := range 1000 {
		counts.add(fmt.Sprint("\x1b[J\n", i))
	}
	if last := counts[len(counts)-1]; counts[0].Reason != "?[J?0" || last != (Count{"other reasons", 1000 - maxReasons}) {
		t.Errorf("%v", counts)
	}
}

func TestTableKeepsWhatIsUsed(t *testing.T) {
	numbers := table[int, int]{limit: 4}
	for i := range 100 {
		numbers.put(i, i+1)
		if first, _ := numbers.get(0); first != 1 || len(numbers.young)+len(numbers.old) > 8 {
			t.Fatalf("after %d: %+v", i, numbers)
		}
	}
}

func FuzzCapturedWithKeys(f *testing.F) {
	// The workers are other processes, which must draw the keys that the seeds are under.
	seeded := mathrand.NewChaCha8([32]byte{})
	kms, pck := need(mikey.NewKMS("kms.x", 86400, seeded)), need(mikey.NewKey(mikey.PCK, seeded))
	gmk := security.GroupKey{ID: 0x01020304, GMK: [16]byte{1}, RAND: make([]byte, 16)}
	var a air
	a.setUp(need(need(mikey.NewKeyring(issue(kms, alice, epoch))).Seal(bob, pck, epoch, rand.Reader)))
	a.announce("sip:fire@x", 7, l16)
	a.burst(newTalker(alice, 1, portOf[bob], l16).underPrivateKey(pck, security.Initiator), 1)
	a.burst(newTalker(alice, 2, groupPort, l16).underGroupKey(gmk), 1)
	a.burst(newTalker(bob, 3, groupPort, l16), 1)
	d := Dissector{Keys: groupKeys(gmk), Speech: need(NewSpeech(f.TempDir(), func(File) {}))}
	d.Keys.AddKMS(kms)
	for _, p := range a.packets {
		d.Captured(p.at, p.Datagram)
		f.Add(p.Payload, p.Dst.Port())
	}
	f.Fuzz(func(t *testing.T, payload []byte, port uint16) {
		for _, r := range captured(&d, port, payload) {
			if line := strings.TrimSuffix(string(r.AppendLine(nil)), "\n"); printable(line) != line || d.Speech.Err() != nil {
				t.Fatalf("%q, %v", line, d.Speech.Err())
			}
		}
	})
	if err := d.Speech.Close(); err != nil {
		f.Error(err)
	}
}
