package e2e

import (
	"bytes"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

func TestSecurePrivateCall(t *testing.T) {
	tr := newTrial(t, 3)
	said := map[string][]int16{"alice": noise(1, 500*time.Millisecond), "bob": noise(2, 500*time.Millisecond)}
	for name, samples := range said {
		writeWAV(t, tr.path(name, "speech.wav"), samples)
	}
	// With the default timers, a busy machine that stalls for 120 ms ends the call.
	settings := []string{l16, "timers.tfp1=2s", "timers.tfp4=2s", "timers.tfp6=2s"}
	air := tr.path("alice", "air.pcapng")
	alice, bob, carol := tr.run("alice", append(settings, "capture="+air)...), tr.run("bob", settings...), tr.run("carol", settings...)

	alice.ctl("private", "bob")
	alice.await("private with bob: started a call")
	bob.await("private with alice: joined")
	say := func(talker, listener *process, name, heard string) {
		talker.ctl("press")
		awaitSound(t, heard, len(said[name]))
		talker.ctl("release")
		listener.await("frames from " + name)
	}
	say(alice, bob, "alice", tr.path("bob", "heard.wav"))
	say(bob, alice, "bob", tr.path("alice", "heard.wav"))
	alice.ctl("hangup", "bob")
	bob.await("private with alice: call ended")
	alice.stop()

	datagrams := readCapture(t, air)
	expectNoClearSpeech(t, datagrams, said)
	expectOpenedBy(t, air, said, "--key", tr.path("bob", "user.key"))
	expectOpenedBy(t, air, said, "--key", tr.path("kms", "kms.key"))
	expectClosedTo(t, air, "--config", tr.path("carol", "radio.yaml"))

	setup := firstSetup(t, datagrams)
	// The others take a set-up from alice only at her address, which is now free.
	stranger := listen(t, netip.AddrPortFrom(alice.address(), monp.Port))
	forCarol := setup
	forCarol.Callee = carol.state().User
	expectRefusal(t, "bob's key, offered to carol", offer(t, stranger, carol, forCarol))
	copyToThirdRadio(t, datagrams, bob, carol)
	expectSetupsChecked(t, tr, stranger, bob, setup)

	bob.stop()
	carol.stop()
	for name, want := range map[string][]int16{"alice": said["bob"], "bob": said["alice"]} {
		if got := sound(readWAV(t, tr.path(name, "heard.wav"))); !slices.Equal(got, want) {
			t.Errorf("%s's %d samples of sound are not the %d that were said to that radio", name, len(got), len(want))
		}
	}
	if n := len(readWAV(t, tr.path("carol", "heard.wav"))); n > 0 {
		t.Errorf("carol played %d samples", n)
	}
}

// expectNoClearSpeech looks for a piece of every frame, in either byte order.
func expectNoClearSpeech(t *testing.T, datagrams []radio.Datagram, said map[string][]int16) {
	t.Helper()
	var all []byte
	for _, d := range datagrams {
		all = append(all, d.Payload...)
	}
	for name, samples := range said {
		for frame := range slices.Chunk(samples, media.FrameSamples) {
			for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
				piece, err := binary.Append(nil, order, frame[:8])
				if must(t, err); bytes.Contains(all, piece) {
					t.Fatalf("the capture holds %s's speech in the clear", name)
				}
			}
		}
	}
}

func expectOpenedBy(t *testing.T, air string, said map[string][]int16, keys ...string) {
	t.Helper()
	dir, floor := t.TempDir(), 0
	for _, d := range decode(t, append(keys, "--wav", dir, air)...) {
		if d.isMedia() && (!d.Encrypted || !d.Decrypted) || d.Message == monp.PrivateCallSetupRequest.String() && d.Signature != "valid" {
			t.Fatalf("%v: %+v", keys, d)
		}
		if d.Protocol == "floor" {
			floor++
		}
	}
	if floor == 0 {
		t.Error("the capture holds no floor message")
	}
	for name, want := range said {
		files, err := filepath.Glob(filepath.Join(dir, "*-private-call*-"+name+".wav"))
		if must(t, err); len(files) != 1 || !slices.Equal(sound(readWAV(t, files[0])), want) {
			t.Errorf("%v: %v is not what %s said", keys, files, name)
		}
	}
}

func expectClosedTo(t *testing.T, air string, keys ...string) {
	t.Helper()
	dir := t.TempDir()
	for _, d := range decode(t, append(keys, "--wav", dir, air)...) {
		if d.Decrypted || d.isMedia() && d.Closed != "no_user_key" {
			t.Fatalf("%v: %+v", keys, d)
		}
	}
	if files, err := filepath.Glob(filepath.Join(dir, "*")); err != nil || len(files) > 0 {
		t.Errorf("%v: wrote %v, %v", keys, files, err)
	}
}

// copyToThirdRadio gives the copies their best chance: the third radio is in a
// private call of its own, and they come to its ports from its peer's address.
func copyToThirdRadio(t *testing.T, datagrams []radio.Datagram, peer, third *process) {
	t.Helper()
	peer.ctl("private", "carol")
	third.await("private with bob: joined")
	conn, first := listen(t, netip.AddrPortFrom(peer.address(), 0)), config.Default().Calls.PrivatePort
	copies := third.state().Drops[gateway.DropUnknownKey]
	for _, d := range datagrams {
		if d.Dst.Port() != monp.Port {
			_, err := conn.WriteToUDPAddrPort(d.Payload, netip.AddrPortFrom(third.address(), first+(d.Dst.Port()-first)%4))
			must(t, err)
			// Now and then the radio catches up, so that its socket cannot overflow.
			if copies++; copies%32 == 0 {
				third.awaitUnknownKey(copies)
			}
		}
	}
	third.awaitUnknownKey(copies)
	peer.ctl("hangup", "carol")
	third.await("private with bob: call ended")
}

func (p *process) state() (status gateway.Status) {
	p.t.Helper()
	must(p.t, json.Unmarshal([]byte(p.ctl("status", "--json")), &status))
	return status
}

func (p *process) awaitUnknownKey(packets uint64) {
	p.t.Helper()
	for deadline := time.Now().Add(patience); ; {
		if dropped := p.state().Drops; dropped[gateway.DropUnknownKey] >= packets {
			return
		} else if time.Now().After(deadline) {
			p.t.Fatalf("dropped %v, not %d packets for their key", dropped, packets)
		}
	}
}

func expectSetupsChecked(t *testing.T, tr *trial, stranger *net.UDPConn, callee *process, captured monp.Message) {
	t.Helper()
	again := captured
	again.CallID++
	expectRefusal(t, "a replay under a new call ID", offer(t, stranger, callee, again))
	// Only now, since a radio ignores the ID of the call that has just ended.
	expectRefusal(t, "a replay", offer(t, stranger, callee, captured))

	// A new key, so that it is the tampering and not the replay that is refused.
	keys, err := keystore.LoadUser(tr.path("alice", "user.key"))
	must(t, err)
	ring, err := keys.Keyring()
	must(t, err)
	key, err := mikey.NewKey(mikey.PCK, rand.Reader)
	must(t, err)
	genuine, err := ring.Seal(captured.Callee, key, time.Now(), rand.Reader)
	must(t, err)
	carrying := func(iMessage []byte) monp.Message {
		session, err := sdp.Parse(captured.SDP)
		must(t, err)
		session.KeyMgmt = iMessage
		again.CallID++
		again.SDP, err = session.Marshal()
		must(t, err)
		return again
	}
	for part, at := range map[string]int{"RAND": bytes.Index(genuine, key.RAND), "encrypted key": len(genuine) - 135, "signature": len(genuine) - 100} {
		tampered := slices.Clone(genuine)
		tampered[at] ^= 1
		expectRefusal(t, "a set-up with another "+part, offer(t, stranger, callee, carrying(tampered)))
	}
	expectRefusal(t, "a set-up stripped of its key", offer(t, stranger, callee, carrying(nil)))
	if answer := offer(t, stranger, callee, carrying(genuine)); answer.Type != monp.PrivateCallAccept {
		t.Errorf("the set-up as it was signed got %v, %v", answer.Type, answer.Reason)
	}
}

func firstSetup(t *testing.T, datagrams []radio.Datagram) monp.Message {
	t.Helper()
	for _, d := range datagrams {
		if m, err := monp.Parse(d.Payload); d.Dst.Port() == monp.Port && err == nil && m.Type == monp.PrivateCallSetupRequest {
			return *m
		}
	}
	t.Fatal("the capture holds no set-up")
	return monp.Message{}
}

func listen(t *testing.T, at netip.AddrPort) *net.UDPConn {
	t.Helper()
	conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(at))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// offer sends a set-up to a radio, and returns its answer.
func offer(t *testing.T, conn *net.UDPConn, to *process, setup monp.Message) *monp.Message {
	t.Helper()
	b, err := setup.Append(nil)
	must(t, err)
	_, err = conn.WriteToUDPAddrPort(b, netip.AddrPortFrom(to.address(), monp.Port))
	must(t, err)
	must(t, conn.SetReadDeadline(time.Now().Add(patience)))
	for b = make([]byte, 1<<16); ; {
		n, from, err := conn.ReadFromUDPAddrPort(b)
		must(t, err)
		m, err := monp.Parse(b[:n])
		if must(t, err); from.Addr() == to.address() && m.CallID == setup.CallID {
			return m
		}
	}
}

func expectRefusal(t *testing.T, what string, answer *monp.Message) {
	t.Helper()
	if answer.Type != monp.PrivateCallReject || answer.Reason != 3 {
		t.Fatalf("%s got %v with reason %d", what, answer.Type, answer.Reason)
	}
}
