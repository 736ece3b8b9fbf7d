//go:build system

package flows

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func loopback(t *testing.T) (*net.UDPConn, int) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn, conn.LocalAddr().(*net.UDPAddr).Port
}

// againstSIPp has SIPp play a scenario for a number of Call-IDs, over UDP and
// over TCP, each in a network namespace. Then tshark reads what the client sent.
func againstSIPp(t *testing.T, scenario string, calls int, cfg onnet.Config, play func(t *testing.T, u *user, media *net.UDPConn)) {
	sipp := testenv.Tool(t, "sipp")
	if testenv.InsideNetwork(t) == nil {
		testenv.NewNetwork(t, 1).Rerun(0)
		return
	}
	var users []*user
	for i, transport := range []string{"udp", "tcp"} {
		media, mediaPort := loopback(t)
		port, errorLog := fmt.Sprint(5060+i), filepath.Join(t.TempDir(), "errors")
		ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
		defer cancel()
		cmd := exec.CommandContext(ctx, sipp, "-sf", filepath.Join("testdata", scenario+".xml"), "-t", transport[:1]+"1", "-i", "127.0.0.1", "-p", port,
			"-mi", "127.0.0.1", "-ci", "127.0.0.1", "-key", "media", fmt.Sprint(mediaPort), "-m", fmt.Sprint(calls), "-nostdin", "-trace_err", "-error_file", errorLog)
		var out bytes.Buffer
		cmd.Stderr = &out
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			if text, _ := os.ReadFile(errorLog); t.Failed() || bytes.Contains(text, []byte("Failed regexp")) {
				t.Errorf("SIPp over %s: %s", transport, text)
			}
		})
		// The scenarios have no place for keep-alives.
		cfg.User, cfg.Password, cfg.Server, cfg.Transport, cfg.KeepAlive = alice, "secret", "127.0.0.1:"+port, transport, time.Hour
		cfg.Priority, cfg.Queueing = 5, true
		u := start(t, cfg)
		u.ready()
		play(t, u, media)
		if err := cmd.Wait(); err != nil {
			t.Fatalf("SIPp over %s: %v\n%s", transport, err, &out)
		}
		u.Close()
		users = append(users, u)
	}
	if out := dissect(t, users...); !strings.Contains(out, ":sdp") {
		t.Errorf("tshark saw no SDP in\n%s", out)
	}
}

var prearranged = onnet.Config{Groups: []onnet.Group{{ID: fire}}}

func TestSystemSIPpOriginating(t *testing.T) {
	againstSIPp(t, "originating", 2, prearranged, func(t *testing.T, u *user, _ *net.UDPConn) {
		u.must(u.Call(fire, onnet.Options{Type: onnet.Type{Emergency: true, Alert: true}, Talk: true}))
		u.floor(onnet.Granted)
		if c := u.call(onnet.Notified); !slices.Equal(c.Absent, []string{carol}) || !strings.HasPrefix(c.Warning, "111 ") {
			t.Errorf("%+v", c)
		}
		u.must(u.Release(fire))
		u.must(u.ChangeType(fire, onnet.Type{}))
		if c := u.call(onnet.Changed); c.Type.Emergency {
			t.Errorf("%+v", c)
		}
		u.released(false)
	})
}

func TestSystemSIPpTerminating(t *testing.T) {
	againstSIPp(t, "terminating", 1, prearranged, func(t *testing.T, u *user, _ *net.UDPConn) {
		if c := u.call(onnet.Established); c.Caller != bob || c.Type != (onnet.Type{ImminentPeril: true, Broadcast: true}) {
			t.Errorf("%+v", c)
		}
		if c := u.call(onnet.Changed); c.Type != (onnet.Type{Emergency: true, Broadcast: true}) {
			t.Errorf("%+v", c)
		}
		u.released(false)
	})
}

func TestSystemSIPpChat(t *testing.T) {
	againstSIPp(t, "chat", 3, onnet.Config{Groups: []onnet.Group{{ID: fire, Chat: true}}}, func(t *testing.T, u *user, _ *net.UDPConn) {
		u.must(u.Call(fire, onnet.Options{}))
		session := u.call(onnet.Established).Session
		u.must(u.Leave(fire))
		u.call(onnet.Ended)
		u.must(u.Rejoin(fire, session))
		if err := u.call(onnet.Ended).Err; fmt.Sprint(err) != "403 Forbidden: 121 user is not authorised to join the group call" {
			t.Error(err)
		}
	})
}

func TestSystemSIPpPreEstablished(t *testing.T) {
	cfg := prearranged
	cfg.PreEstablished = "sip:sessions@example.org"
	againstSIPp(t, "pre-established", 4, cfg, func(t *testing.T, u *user, media *net.UDPConn) {
		_, rest, _ := strings.Cut(u.message(sent, "INVITE"), "m=application ")
		to := &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}
		_, scanErr := fmt.Sscan(rest, &to.Port)
		connect, err := (&mcpc.Message{Type: mcpc.Connect, AckRequired: true, SessionType: mcpc.Prearranged, Session: "sip:s2@example.org"}).Append(nil)
		u.must(errors.Join(scanErr, err, u.Call(fire, onnet.Options{})))
		u.message(received, "200 OK (REFER)")
		_, err = media.WriteToUDP(connect, to)
		u.must(err)
		if c := u.call(onnet.Established); !c.PreEstablished {
			t.Errorf("%+v", c)
		}
		u.must(u.Leave(fire))
		u.message(received, "200 OK (REFER)")
	})
}
