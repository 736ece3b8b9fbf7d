//go:build system

package labserver

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

// SIPp plays alice, with the scenarios in testdata. bob and carol are our own
// clients. It runs in a network namespace, since SIPp picks ports of its own.
func TestSystemSIPpPlaysTheClient(t *testing.T) {
	sipp, tshark := testenv.Tool(t, "sipp"), testenv.Tool(t, "tshark")
	if testenv.InsideNetwork(t) == nil {
		testenv.NewNetwork(t, 1).Rerun(0)
		return
	}
	for n, transport := range []string{"u1", "t1"} {
		t.Run(transport, func(t *testing.T) {
			const dave = "sip:dave@x.org"
			config := labConfig()
			config.Users = append(config.Users, User{ID: dave})
			config.Groups[0].Members, config.Groups[0].Required = []string{alice, bob, carol, dave}, []string{dave}
			var mu sync.Mutex
			var datagrams []radio.Datagram
			config.Trace = func(transport string, from, to netip.AddrPort, data []byte) {
				mu.Lock()
				defer mu.Unlock()
				if transport == "udp" {
					datagrams = append(datagrams, radio.Datagram{Src: from, Dst: to, Payload: []byte(string(data))})
				}
			}
			s := startLab(t, config)
			b, c := s.connect(t, bob), s.connect(t, carol, s.preEstablished)
			media := newRaw(t, s)
			port := fmt.Sprint(media.socket.LocalAddr().(*net.UDPAddr).Port)
			play := func(scenario string) (wait func()) {
				ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
				path, _ := filepath.Abs(filepath.Join("testdata", scenario+".xml"))
				cmd := exec.CommandContext(ctx, sipp, s.Addr().String(), "-sf", path, "-t", transport, "-m", "1", "-nostdin",
					"-i", "127.0.0.1", "-ci", "127.0.0.1", "-p", fmt.Sprint(5080+n), "-key", "audio", port, "-key", "control", port)
				var out strings.Builder
				cmd.Dir, cmd.Stderr = t.TempDir(), &out
				if err := cmd.Start(); err != nil {
					t.Fatal(err)
				}
				return func() {
					defer cancel()
					if err := cmd.Wait(); err != nil {
						t.Fatalf("%s: %v\n%s", scenario, err, &out)
					}
				}
			}
			play("register")()
			play("call")()
			media.await("Floor Granted", "indicator=emergency")
			for _, m := range []member{b, c} {
				m.await("call established", "by "+alice, "Emergency:true")
				m.await("call changed", "Emergency:false")
			}
			s.Release(fire)
			b.await("call ended")
			c.await("call ended")
			play("chat")()
			play("refused")()
			play("pre-established")()
			media.await("Connect", "session_type=chat", "call_type=normal")
			if transport != "u1" {
				return // the server opens no connection to a client
			}
			wait := play("invited")
			b.call(onnet.Type{Broadcast: true}, c)
			media.await("Floor Taken", "granted_party="+bob, "permission=0", "indicator=broadcast")
			b.must(b.Leave(fire))
			wait()
			mu.Lock()
			defer mu.Unlock()
			expectCleanDissection(t, tshark, s.Addr(), datagrams)
		})
	}
}

func expectCleanDissection(t *testing.T, tshark string, server netip.AddrPort, datagrams []radio.Datagram) {
	path := filepath.Join(t.TempDir(), "lab.pcapng")
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	w, err := capture.NewWriter(file)
	for _, d := range datagrams {
		if err == nil {
			err = w.Write(time.Now(), d)
		}
	}
	if err != nil || w.Flush() != nil {
		t.Fatal("cannot write the capture:", err)
	}
	out, err := exec.Command(tshark, "-n", "-r", path,
		"-d", "udp.port==32768-65535,rtcp", "-d", fmt.Sprintf("udp.port==%d,sip", server.Port()), "-d", "udp.port==5080,sip",
		"-T", "fields", "-e", "frame.protocols", "-e", "rtcp.app.name", "-e", "_ws.expert.severity", "-e", "_ws.expert.message").Output()
	if err != nil {
		t.Fatal(err)
	}
	const warning, fault = "6291456", "8388608" // Wireshark's severities
	for line := range strings.Lines(string(out)) {
		if strings.Contains(line, warning) || strings.Contains(line, fault) || !strings.Contains(line, ":sip") && !strings.Contains(line, ":rtcp") {
			t.Error("tshark:", line)
		}
	}
	for _, want := range []string{":sdp", ":xml", "MCPT", "MCPC"} {
		if !strings.Contains(string(out), want) {
			t.Errorf("tshark read no %s", want)
		}
	}
}
