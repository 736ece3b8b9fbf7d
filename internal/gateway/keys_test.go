package gateway

import (
	"bytes"
	"crypto/rand"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var testKeyrings = sync.OnceValue(func() map[string]*mikey.Keyring {
	kms, rings := sure(mikey.NewKMS("kms.x.org", 86400, rand.Reader)), map[string]*mikey.Keyring{}
	for _, user := range []string{"sip:alice@x.org", "sip:bob@x.org", "sip:carol@x.org"} {
		set := sure(kms.Issue(user, kms.Certificate().PeriodAt(new(rig).time().Wall), rand.Reader))
		rings[user] = sure(mikey.NewKeyring(user, []mikey.Certificate{kms.Certificate()}, []mikey.KeySet{set}))
	}
	return rings
})

// keyed gives a radio its keyring, and alice and bob each other's addresses.
func keyed(s *config.Settings) {
	s.Security.Keyring = testKeyrings()[s.User]
	s.Peers = map[string]netip.Addr{"sip:alice@x.org": netip.MustParseAddr("127.0.0.11"), "sip:bob@x.org": netip.MustParseAddr("127.0.0.12")}
}

func TestSecureCallComesUpWithSlowCryptography(t *testing.T) {
	for _, step := range []time.Duration{0, 100 * ms, 700 * ms, 1400 * ms} {
		r, speech := newRig(t), noise(1, 500*ms)
		alice, bob := r.add("alice", speech, keyed), r.add("bob", nil, keyed)
		alice.jobTime, bob.jobTime = min(step, 100*ms), step // bob verifies, then opens
		alice.do(Command{Action: "press", User: "bob"})
		r.run(7 * time.Second)
		bob.wantHeard(speech)
		if waited := alice.last(event.FloorGranted).Delay; waited < 2*step {
			t.Errorf("granted after %v, so steps of %v were not waited for", waited, step)
		}
		sample := []byte{byte(speech[0] >> 8), byte(speech[0]), byte(speech[1] >> 8), byte(speech[1]), byte(speech[2] >> 8), byte(speech[2])}
		if slices.ContainsFunc(r.sent, func(d radio.Datagram) bool { return bytes.Contains(d.Payload, sample) }) {
			t.Error("clear speech was sent")
		}
	}
}

func TestCrossedCallsEndInOneWhateverTheSpeeds(t *testing.T) {
	for _, times := range [][2]time.Duration{{0, 300 * ms}, {300 * ms, 0}, {30 * ms, 40 * ms}, {200 * ms, 200 * ms}, {50 * ms, 900 * ms}, {900 * ms, 50 * ms}} {
		r, speech := newRig(t), noise(1, 200*ms)
		alice, bob := r.add("alice", speech, keyed), r.add("bob", nil, keyed)
		r.run(ms)
		alice.jobTime, bob.jobTime = times[0], times[1]
		alice.do(Command{Action: "private", User: "bob"})
		bob.do(Command{Action: "private", User: "alice"})
		r.run(8 * time.Second)
		alice.talk(time.Second)
		bob.wantHeard(speech)
		if calls := bob.status().Calls; len(calls) != 1 || calls[0].State != "P4" {
			t.Errorf("with %v bob has %+v", times, calls)
		}
	}
}

func TestSetupsThatWereGivenUpNeitherRingNorKeepTheNextOut(t *testing.T) {
	r := newRig(t)
	alice, bob := r.add("alice", nil, keyed), r.add("bob", nil, keyed)
	bob.jobTime = 300 * ms
	for range 3 {
		alice.do(Command{Action: "private", User: "bob", Manual: true})
		r.run(50 * ms)
		alice.do(Command{Action: "hangup"})
		r.run(150 * ms)
	}
	alice.do(Command{Action: "private", User: "bob"})
	r.run(3 * time.Second)
	if calls := bob.status().Calls; len(bob.all(event.CallIncoming)) > 0 || len(calls) != 1 || !calls[0].Established {
		t.Errorf("bob has %+v", calls)
	}
}

func TestReloadKeepsUserKeysThatWork(t *testing.T) {
	ring, now := testKeyrings()["sip:bob@x.org"], new(rig).time().Wall
	kms := sure(mikey.NewKMS("kms.x.org", 86400, rand.Reader))
	expired := sure(mikey.NewKeyring(ring.User(), []mikey.Certificate{kms.Certificate()}, []mikey.KeySet{sure(kms.Issue(ring.User(), 1, rand.Reader))}))
	if checkKeyring(ring, expired, now) == nil || checkKeyring(ring, nil, now) == nil || checkKeyring(expired, ring, now) != nil || checkKeyring(ring, ring, now) != nil {
		t.Error("only a change for the worse is to be refused")
	}
}

// sentSetup returns the last set-up request on the air, with its key spoilt by change.
func (r *rig) sentSetup(change func(*monp.Message, []byte)) radio.Datagram {
	for _, d := range slices.Backward(r.sent) {
		if m, err := monp.Parse(d.Payload); err == nil && m.Type == monp.PrivateCallSetupRequest {
			session := sure(sdp.Parse(m.SDP))
			change(m, session.KeyMgmt)
			m.SDP = sure(session.Marshal())
			d.Payload = sure(m.Append(nil))
			return d
		}
	}
	panic("no set-up was sent")
}

func TestForgedSetupsAreNeverDecapsulatedAndDelayNoSpeech(t *testing.T) {
	r, speech := newRig(t), noise(1, time.Second)
	alice, bob := r.add("alice", speech, keyed), r.add("bob", nil, keyed)
	alice.do(Command{Action: "private", User: "bob"})
	r.run(100 * ms)
	bob.jobTime, bob.jobs = ms, 0
	alice.press()
	for i := range 4000 {
		d := r.sentSetup(func(m *monp.Message, key []byte) {
			m.CallID, m.Caller, key[len(key)-70] = uint16(i), "sip:carol@x.org", byte(i)
		})
		d.Src = netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}), monp.Port)
		bob.Receive(r.time(), d)
		if r.run(ms / 2); len(bob.door.pending) > maxOpenings || len(bob.door.addresses) > maxLimited || len(bob.worker.queues[jobOpen]) > 0 {
			t.Fatalf("after %d: %+v", i, bob.door)
		}
	}
	bob.wantHeard(speech)
	if drops := bob.status().Drops; bob.jobs > 2*200+50 || drops[DropKeyRefused] != uint64(bob.jobs) || drops[DropRateLimited] < 3000 || len(bob.door.seen) != 1 {
		t.Errorf("%d jobs, drops %v, %d set-ups remembered", bob.jobs, drops, len(bob.door.seen))
	}
}

func TestEveryOctetOfTheKeyIsChecked(t *testing.T) {
	r := newRig(t)
	alice := r.add("alice", nil, keyed)
	alice.do(Command{Action: "private", User: "bob"})
	r.run(5 * time.Second)
	bob := r.add("bob", nil, keyed)
	size := 1
	for i := 0; i < size; i += 7 {
		bob.Receive(r.time(), r.sentSetup(func(m *monp.Message, key []byte) { size, m.CallID, key[i] = len(key), uint16(i), key[i]^1 }))
		r.run(100 * ms)
		if refused := bob.all(event.CallRefused); len(refused) != i/7+1 || refused[i/7].Cause != monp.ReasonSecurityFailure.String() {
			t.Fatalf("a change in octet %d was not refused", i)
		}
	}
	bob.Receive(r.time(), r.sentSetup(func(m *monp.Message, _ []byte) { m.CallID = 1 }))
	if r.run(10 * ms); bob.last(event.Sent).Message != monp.PrivateCallAccept.String() {
		t.Error("the unchanged set-up was not accepted")
	}
}

func TestCallsWithoutUsableKeysSayWhy(t *testing.T) {
	r := newRig(t)
	alice, bob := r.add("alice", nil, keyed), r.add("bob", nil, keyed, func(s *config.Settings) { s.Security.Keyring = nil })
	if err := bob.Do(r.time(), Command{Action: "private", User: "alice"}); err == nil || !strings.Contains(err.Error(), "security.key_file") {
		t.Errorf("with no keyring: %v", err)
	}
	r.run(48 * time.Hour)
	sent := len(r.sent)
	alice.do(Command{Action: "press", User: "bob"})
	r.run(time.Second)
	alice.release()
	if alice.Do(r.time(), Command{Action: "private", User: "bob"}) == nil || !strings.Contains(alice.last(event.Warning).Detail, "no key set") || alice.status().PrivateFault == "" || len(r.sent) != sent {
		t.Errorf("with expired keys: %v, and %d datagrams", alice.last(event.Warning), len(r.sent)-sent)
	}
}

func withKeys(keys ...security.GroupKey) func(*config.Settings) {
	return func(s *config.Settings) { s.Groups[0].Keys = keys }
}

func TestGroupKeyRollsOverInMidBurst(t *testing.T) {
	r, speech := newRig(t), noise(1, 4*time.Second)
	second, third := security.NewGroupKey(), security.NewGroupKey()
	r.key.Expiry = r.time().Wall.Add(time.Second)
	second.Activation, third.Activation = r.key.Expiry, r.key.Expiry.Add(time.Second)
	alice, bob := r.add("alice", speech, withKeys(r.key, second)), r.add("bob", nil, withKeys(r.key, second))
	stale := r.add("carol", nil)
	alice.press()
	r.run(3 * time.Second)
	for _, n := range []*node{bob, alice} {
		fresh := *n.settings
		fresh.Groups = []config.Group{r.group("fire", 1)}
		withKeys(second, third)(&fresh)
		n.SetKeys(r.time(), &fresh)
		r.run(30 * ms)
	}
	r.run(2 * time.Second)
	bob.wantHeard(speech)
	if changes := alice.all(event.KeyChanged); len(changes) != 2 || changes[0].Detail != second.String() || changes[1].Detail != third.String() {
		t.Errorf("alice changed keys %v", changes)
	}
	if stale.status().Drops[DropUnknownKey] < 150 {
		t.Errorf("a radio with only the first key dropped %v", stale.status().Drops)
	}
}

func TestExpiredGroupKeyStopsSendingAndLaterReceiving(t *testing.T) {
	r := newRig(t)
	lasting := r.key
	r.key.Expiry = r.time().Wall.Add(time.Second)
	alice, bob := r.add("alice", noise(1, 5*time.Second)), r.add("bob", noise(2, 100*ms), withKeys(lasting))
	alice.press()
	r.run(1010 * ms)
	sent := len(r.sent)
	if r.run(time.Second); len(r.sent) != sent || alice.status().Talking || alice.last(event.FloorLost).Cause != "no key" {
		t.Errorf("%d datagrams after the expiry; %+v", len(r.sent)-sent, alice.status())
	}
	alice.release()
	if err := alice.Do(r.time(), Command{Action: "press"}); err == nil || !strings.Contains(err.Error(), "expired") {
		t.Errorf("a press gave %v", err)
	}
	r.run(5 * time.Second)
	bob.talk(time.Second)
	r.run(expiryGrace)
	bob.talk(time.Second)
	alice.wantHeard(noise(2, 100*ms))
}

func TestKeyChoiceWhenTheClockCannotTell(t *testing.T) {
	year := func(y int) time.Time { return time.Date(y, 1, 1, 0, 0, 0, 0, time.UTC) }
	keys := []security.GroupKey{{ID: 2, Activation: year(2031)}, {ID: 3, Activation: year(2032)}, {ID: 1, Activation: year(2030)}}
	for now, want := range map[int]uint32{1970: 3, 2029: 1, 2031: 2} {
		if got, _ := (&Core{common: &common{now: Time{Wall: year(now)}}}).chooseKey(keys); got.ID != want {
			t.Errorf("in %d: %v, want %d", now, got, want)
		}
	}
}
