package mikey

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

func groupKey() Key {
	key := newKey(GMK)
	key.CarriesROC = true
	key.Parameters = &Parameters{
		Activation: noon.Add(time.Hour), Expiry: noon.AddDate(100, 0, 0),
		Text: "Löschzug 1", Groups: []string{"sip:fire@example.org", "sip:all@example.org"},
	}
	return key
}

func TestKeysArriveWhole(t *testing.T) {
	revoked, zeros := newKey(CSK), Key{ID: 1 << purposeShift, RAND: make([]byte, maxRAND)}
	revoked.Parameters = &Parameters{Revoked: true, Activation: noon}
	for _, key := range []Key{newKey(PCK), groupKey(), revoked, zeros} {
		wire := must(aliceRing().Seal(bob, key, noon, seeded(3)))
		wantKey(t, must(receive(bobRing(), wire, "", noon)), key)
		if !bytes.Equal(wire, must(aliceRing().Seal(bob, key, noon, seeded(3)))) {
			t.Errorf("%v: the same arguments gave another message", key)
		}
		if salted := must(Parse(wire)).CSBID != key.ID; salted != (key.Purpose() == GMK) {
			t.Errorf("%v: salted ID is %v", key, salted)
		}
	}
}

func TestSenderOpensOnlyItsOwnCopy(t *testing.T) {
	key := groupKey()
	wire := must(aliceRing().SealWithCopy(bob, key, noon, rand.Reader))
	m := must(Parse(wire))
	wantKey(t, must(receive(bobRing(), wire, alice, noon)), key)
	wantKey(t, must(aliceRing().Open(must(aliceRing().VerifySent(m, "", noon)))), key)
	wantError(t, second(aliceRing().Verify(m, "", noon)), ErrWrongRecipient) // reflected
	wantError(t, second(bobRing().VerifySent(m, "", noon)), ErrWrongSender)
	m = must(Parse(must(aliceRing().Seal(bob, key, noon, rand.Reader))))
	wantError(t, second(aliceRing().VerifySent(m, bob, noon)), ErrWrongRecipient)
}

func TestEveryOctetIsSigned(t *testing.T) {
	wire := must(aliceRing().SealWithCopy(bob, groupKey(), noon, rand.Reader))
	for i := range wire {
		changed := slices.Clone(wire)
		changed[i] ^= 0x80
		if m, err := Parse(changed); err == nil && second(bobRing().Verify(m, "", noon)) == nil {
			t.Errorf("octet %d can be changed", i)
		}
	}
}

func TestRefusals(t *testing.T) {
	plain := forge(newKey(PCK), func(*Message) {})
	impostor := enrol(must(NewKMS(home().Certificate().URI, thirtyDays, rand.Reader)), alice, noon)
	withPolicy := func(policies ...policy) []byte { return forge(newKey(PCK), func(m *Message) { m.policies = policies }) }
	item := func(kind, value byte) policyItem { return policyItem{kind, []byte{value}} }
	for name, c := range map[string]struct {
		wire []byte
		from string
		want error
	}{
		"for another user":    {must(aliceRing().Seal(carol, newKey(PCK), noon, rand.Reader)), alice, ErrWrongRecipient},
		"not from the caller": {plain, carol, ErrWrongSender},
		"false sender":        {forge(newKey(PCK), func(m *Message) { m.Initiator.URI = carol }), carol, ErrSignature},
		"KMS of same name":    {must(impostor.Seal(bob, newKey(PCK), noon, rand.Reader)), alice, ErrSignature},
		"sender's KMS":        {forge(newKey(PCK), func(m *Message) { m.Initiator.KMS = "x" }), alice, ErrUnknownKMS},
		"recipient's KMS":     {forge(newKey(PCK), func(m *Message) { m.Responder.KMS = "x" }), alice, ErrUnknownKMS},
		"last period's keys":  {forge(newKey(PCK), func(m *Message) { m.time += thirtyDays << 32 }), alice, ErrSignature},
		"SAKKE data":          {forge(newKey(PCK), func(m *Message) { m.sakke[272]++ }), alice, ErrDecryption},
		"parameters' time":    {forge(groupKey(), func(m *Message) { m.parameters[3]++ }), alice, ErrDecryption},
		"parameters' key ID":  {forge(groupKey(), func(m *Message) { m.parameters[31]++ }), alice, ErrMalformed},
		"AES-CM":              {withPolicy(policy{items: []policyItem{item(spCipher, 1)}}), alice, ErrPolicy},
		"RCCm1":               {withPolicy(policy{items: []policyItem{item(spAuthentication, 2)}}), alice, ErrPolicy},
		"ROC now and then":    {withPolicy(policy{items: []policyItem{item(spAuthentication, 4), item(spROCRate, 9)}}), alice, ErrPolicy},
		"mixed policies":      {withPolicy(rocPolicy, policy{}), alice, ErrPolicy},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, second(receive(bobRing(), c.wire, c.from, noon)), c.want) })
	}
	wantError(t, second(bobRing().Verify(new(Message), alice, noon)), ErrMalformed)
	wantError(t, second(bobRing().Open(&Verified{From: alice})), ErrSignature)
	wantError(t, second(aliceRing().Open(must(bobRing().Verify(must(Parse(plain)), alice, noon)))), ErrDecryption)
}

func TestHiddenIdentitiesAreCompared(t *testing.T) {
	c, key := home().Certificate(), newKey(PCK)
	hide := func(b []byte, role byte, user string) []byte {
		uid := c.UID(user, c.PeriodAt(noon))
		return bytes.Replace(b, appendCounted([]byte{role, idTypeURI}, []byte(user)), appendCounted([]byte{role + 7, idTypeURI}, uid[:]), 1)
	}
	signed := must(Parse(must(aliceRing().Seal(bob, key, noon, rand.Reader)))).signed()
	wire := sign(aliceRing(), hide(hide(signed, roleInitiator, alice), roleResponder, bob), rand.Reader)
	wantKey(t, must(receive(bobRing(), wire, alice, noon)), key)
	wantError(t, second(receive(bobRing(), wire, "", noon)), ErrWrongSender)
	wantError(t, second(receive(bobRing(), wire, carol, noon)), ErrWrongSender)
	wantError(t, second(receive(aliceRing(), wire, alice, noon)), ErrWrongRecipient)
}

func TestDomainsChooseTheKMS(t *testing.T) {
	const dave = "sip:dave@Police.example;user=ip"
	away := must(NewKMS("kms.police.example", 7*24*3600, rand.Reader))
	certs := []Certificate{away.Certificate(), home().Certificate()}
	certs[0].Domains, certs[1].Domains = []string{"police.example"}, []string{"example.org"}
	join := func(kms *KMS, user string) *Keyring {
		return must(NewKeyring(user, certs, []KeySet{issue(kms, user, noon)}))
	}
	atHome, abroad, key := join(home(), bob), join(away, dave), newKey(PCK)
	wantKey(t, must(receive(abroad, must(atHome.Seal(dave, key, noon, rand.Reader)), bob, noon)), key)
	wantKey(t, must(receive(atHome, must(abroad.Seal(bob, key, noon, rand.Reader)), dave, noon)), key)
	for _, user := range []string{alice, "sip:erin@unlisted.example"} {
		wire := must(join(away, user).Seal(bob, key, noon, rand.Reader))
		wantError(t, second(receive(atHome, wire, user, noon)), ErrWrongSender)
	}
}

func TestMessageTimeChoosesTheKeySet(t *testing.T) {
	c := home().Certificate()
	_, turn := c.Span(c.PeriodAt(noon))
	before, key := turn.Add(-time.Nanosecond), newKey(PCK)
	sender := enrol(home(), alice, before, turn)
	wantKey(t, must(receive(bobRing(), must(sender.Seal(bob, key, before, rand.Reader)), alice, turn)), key)
	for _, err := range []error{
		second(receive(bobRing(), must(sender.Seal(bob, key, turn, rand.Reader)), alice, before)),
		second(bobRing().Seal(alice, key, turn, rand.Reader)),
		bobRing().Prepare(turn),
	} {
		if wantError(t, err, ErrNoKeySet); !strings.Contains(fmt.Sprint(err), "2026-03-31 00:00:00 to 2026-04-30 00:00:00 UTC") {
			t.Errorf("no dates in: %v", err)
		}
	}
}

func TestNTPSecondsWrapIn2036(t *testing.T) {
	wrap := time.Date(2036, 2, 7, 6, 28, 16, 0, time.UTC)
	same(t, "NTP time", toNTP(wrap), 0)
	sender, recipient, key := enrol(home(), alice, wrap), enrol(home(), bob, wrap), newKey(PCK)
	for _, at := range []time.Time{wrap.Add(-time.Nanosecond), wrap, wrap.Add(time.Hour + 1)} {
		m := must(Parse(must(sender.Seal(bob, key, at, rand.Reader))))
		for _, now := range []time.Time{{}, time.Unix(0, 0), noon, wrap.Add(-time.Second), wrap.AddDate(50, 0, 0)} {
			v := must(recipient.Verify(m, alice, now))
			same(t, "time", v.Time, at)
			wantKey(t, must(recipient.Open(v)), key)
		}
	}
	late := wrap.AddDate(200, 0, 0)
	same(t, "a later era", toNTP(late).near(late.AddDate(-1, 0, 0)), late)
}

func TestPeriodsSubtractTheOffset(t *testing.T) {
	c, start := Certificate{Period: 1000, Offset: 100}, time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	from, until := c.Span(2)
	same(t, "span", []time.Duration{from.Sub(start), until.Sub(start)}, []time.Duration{2100 * time.Second, 3100 * time.Second})
	same(t, "periods", []uint64{c.PeriodAt(time.Time{}), c.PeriodAt(from.Add(-1)), c.PeriodAt(from), c.PeriodAt(until)}, []uint64{0, 1, 2, 3})
	from, _ = c.Span(math.MaxUint64)
	same(t, "year of the last period", from.Year(), 9999)
}

func TestBadInputIsNamed(t *testing.T) {
	c, set, other := home().Certificate(), issue(home(), bob, noon), issue(home(), alice, noon)
	certs := []Certificate{c}
	badRSK, badSSK, badPeriod := set, set, set
	badRSK.RSK, badSSK.SSK, badPeriod.Period = other.RSK, other.SSK, set.Period+1
	seal := func(purpose Purpose, p Parameters) error {
		key := newKey(purpose)
		key.Parameters = &p
		return second(aliceRing().Seal(bob, key, noon, rand.Reader))
	}
	for _, c := range []struct {
		err  error
		want string
	}{
		{badRSK.Validate(c), "receiver secret key belongs to another"},
		{badSSK.Validate(c), "signing key belongs to another"},
		{badPeriod.Validate(c), "belongs to another"},
		{set.Validate(Certificate{URI: "x"}), `the certificate from "x"`},
		{must(NewKeyring(bob, certs, []KeySet{badRSK})).Prepare(noon), "receiver secret key"},
		{second(must(NewKeyring(bob, certs, []KeySet{badSSK})).Seal(alice, newKey(PCK), noon, rand.Reader)), "signing key"},
		{second(NewKeyring(alice, certs, []KeySet{set})), "is not for " + alice},
		{second(NewKeyring(bob, []Certificate{c, c}, nil)), "two certificates"},
		{second(NewKeyring(bob, nil, nil)), "at least one certificate"},
		{second(NewKMS("kms", 0, rand.Reader)), "key period (0 s)"},
		{Certificate{URI: "kms", Period: 1, PubEnc: c.PubEnc}.Validate(), "eccsi: the KMS public key"},
		{second(home().Issue("", 1, rand.Reader)), "user ID has 0 octets"},
		{second(NewKey(7, rand.Reader)), "purpose 7"},
		{second(NewKey(PCK, strings.NewReader(""))), "no randomness"},
		{second(aliceRing().Seal("", newKey(PCK), noon, rand.Reader)), "recipient's ID"},
		{second(aliceRing().Seal(bob, Key{}, noon, rand.Reader)), "RAND has 0 octets"},
		{seal(PCK, Parameters{Groups: []string{"g"}}), "only a GMK"},
		{seal(GMK, Parameters{Groups: make([]string, 256)}), "256 groups"},
		{seal(GMK, Parameters{Text: strings.Repeat("x", 1<<16)}), "shorten the text"},
		{seal(GMK, Parameters{Expiry: time.Unix(0, 0)}), "cannot hold the time"},
	} {
		if !strings.Contains(fmt.Sprint(c.err), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
}

func TestPrintingShowsNoSecret(t *testing.T) {
	key, set := Key{Secret: newKey(PCK).Secret, ID: 0x10000002}, issue(home(), bob, noon)
	for want, values := range map[string][]any{
		"PCK-ID 10000002":                        {key, &key},
		"key set of " + bob + " for period 1536": {set, &set},
		"KMS kms.example.org":                    {home(), *home()},
		"keyring of " + bob:                      {bobRing(), *bobRing()},
	} {
		for _, v := range values {
			same(t, "fmt", fmt.Sprintf("%v%+[1]v%#[1]v%[1]x%[1]d", v), strings.Repeat(want, 5))
			same(t, "JSON", string(must(json.Marshal(v))), `"`+want+`"`)
			var log strings.Builder
			slog.New(slog.NewTextHandler(&log, nil)).Info("", "v", v)
			if !strings.HasSuffix(log.String(), ` v="`+want+"\"\n") {
				t.Errorf("logged %s", &log)
			}
		}
	}
}

func TestKeyringIsSafeForConcurrentUse(t *testing.T) {
	ring := enrol(home(), carol, noon)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			key := newKey(PCK)
			wantKey(t, must(receive(ring, must(ring.Seal(carol, key, noon, rand.Reader)), carol, noon)), key)
			wantError(t, ring.Prepare(noon, bob), nil)
		})
	}
	group.Wait()
	same(t, "tables", []int{len(ring.receivers.entries), len(ring.recipients.entries)}, []int{1, 2})
}

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	c := cache[rune, rune]{limit: 2}
	built := 0
	for _, key := range "abacab" {
		same(t, "value", must(c.get(key, func() (rune, error) { built++; return key, nil })), key)
	}
	same(t, "built (a, b, c, b) and kept", []int{built, len(c.entries)}, []int{4, 2})
}

func BenchmarkKeyring(b *testing.B) {
	key, certs, sets := newKey(PCK), []Certificate{home().Certificate()}, []KeySet{issue(home(), bob, noon)}
	wire := must(aliceRing().Seal(bob, key, noon, rand.Reader))
	m := must(Parse(wire))
	v := must(bobRing().Verify(m, alice, noon))
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Seal", func() { must(aliceRing().Seal(bob, key, noon, rand.Reader)) }},
		{"Parse", func() { must(Parse(wire)) }},
		{"Verify", func() { must(bobRing().Verify(m, alice, noon)) }},
		{"Open", func() { must(bobRing().Open(v)) }},
		{"FirstSeal", func() { must(must(NewKeyring(bob, certs, sets)).Seal(alice, key, noon, rand.Reader)) }},
		{"FirstOpen", func() { must(must(NewKeyring(bob, certs, sets)).Open(v)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.run()
			for b.Loop() {
				c.run()
			}
		})
	}
}
