package main

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

const (
	probeHex   = "0100077369703a674078"
	releaseHex = "84cc0007222222224d435054060d7369703a626f6240782e6f7267000d028000"
)

func expectDecode(t *testing.T, status int, wantOut, wantErr string, args ...string) {
	t.Helper()
	var stdout, stderr strings.Builder
	got := execute(t.Context(), append([]string{"decode"}, args...), &stdout, &stderr)
	if got != status || stdout.String() != wantOut || !strings.Contains(stderr.String(), wantErr) || wantErr == "" && stderr.Len() > 0 {
		t.Errorf("decode %q: status %d\n%s%swant status %d\n%s%s", args, got, &stdout, &stderr, status, wantOut, wantErr)
	}
}

func TestDecodeHex(t *testing.T) {
	const probe = "GROUP CALL PROBE service=MCPTT group=sip:g@x\n"
	const release = "Floor Release service=MCPTT ssrc=572662306 user_id=sip:bob@x.org indicator=normal\n"
	expectDecode(t, 0, probe, "", "--hex", probeHex)
	expectDecode(t, 0, probe, "", "--hex", "0x01, 00:07\n7369703A674078")
	expectDecode(t, 0, `{"message":"GROUP CALL PROBE","protocol":"monp","service":"MCPTT","group":"sip:g@x"}`+"\n", "", "--json", "--hex", probeHex)
	expectDecode(t, 0, release+release, "", "--hex", releaseHex+releaseHex)
	expectDecode(t, 1, release, "length at offset 34", "--hex", releaseHex+releaseHex[:40])
	expectDecode(t, 1, "", "group at offset 1", "--json", "--hex", probeHex[:12])
	expectDecode(t, 1, "", "message_type at offset 0", "--hex", "")
	expectDecode(t, 1, "", `offset 1: "0z"`, "--hex", "010z00")
	expectDecode(t, 1, "", `offset 1: "0"`, "--hex", "010")
}

func TestDecodeUsage(t *testing.T) {
	expectDecode(t, 2, "", "either a capture file or --hex")
	expectDecode(t, 2, "", "in quotes", "--hex", "01", "0007")
	expectDecode(t, 2, "", "at most 1", "a.pcap", "b.pcap")
}

func addToCapture(w *capture.Writer, port uint16, digits string) error {
	payload, err := hex.DecodeString(digits)
	return errors.Join(err, w.Write(time.Unix(1700000000, 0), radio.Datagram{
		Src:     netip.MustParseAddrPort("192.0.2.1:8809"),
		Dst:     netip.AddrPortFrom(netip.MustParseAddr("239.255.0.1"), port),
		Payload: payload,
	}), w.Flush())
}

func TestDecodeCapture(t *testing.T) {
	t.Chdir(t.TempDir())
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(
		addToCapture(w, 8809, probeHex), addToCapture(w, 53, "8061010000010000000000000178"),
		addToCapture(w, 8809, "7f"), addToCapture(w, 40002, releaseHex),
		os.WriteFile("whole.pcapng", file.Bytes(), 0o600), os.WriteFile("cut.pcapng", file.Bytes()[:file.Len()-9], 0o600),
		os.WriteFile("notes.txt", []byte("no capture"), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	const from = "2023-11-14T22:13:20.000000Z 192.0.2.1:8809 > 239.255.0.1:"
	const start = from + "8809 GROUP CALL PROBE service=MCPTT group=sip:g@x\n" +
		from + `8809 malformed error="message_type at offset 0: unknown_type: 0x7f is no MCPTT message" field=message_type offset=0 fault=unknown_type hex=7f` + "\n"
	const whole = start + from + "40002 Floor Release service=MCPTT ssrc=572662306 user_id=sip:bob@x.org indicator=normal\n"
	expectDecode(t, 0, whole, "other protocols, not shown: 1", "whole.pcapng")
	expectDecode(t, 1, start, "cut.pcapng: the capture is cut short", "cut.pcapng")
	expectDecode(t, 1, "", "notes.txt: not a pcap", "notes.txt")
	expectDecode(t, 1, "", "lost.pcap: no such file", "lost.pcap")

	t.Run("as Wireshark saves it", func(t *testing.T) {
		for _, format := range []string{"pcap", "nsecpcap", "pcapng"} {
			if out, err := exec.Command(testenv.Tool(t, "tshark"), "-r", "whole.pcapng", "-F", format, "-w", format).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			expectDecode(t, 0, whole, "not shown: 1", format)
		}
	})
}

// A decode that held lines back would never let this test end.
func TestDecodePrintsALiveCaptureAsItComes(t *testing.T) {
	in, feed := io.Pipe()
	printed, out := io.Pipe()
	done := make(chan error, 1)
	go func() {
		done <- decodeCapture(t.Context(), new(dissect.Dissector), in, out, io.Discard, dissect.Record.AppendJSON)
	}()
	w, err := capture.NewWriter(feed)
	if err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(printed)
	for range 3 {
		if err := addToCapture(w, 8809, probeHex); err != nil {
			t.Fatal(err)
		}
		const want = `{"message":"GROUP CALL PROBE","time":"2023-11-14T22:13:20.000000Z","source":"192.0.2.1:8809",` +
			`"destination":"239.255.0.1:8809","protocol":"monp","service":"MCPTT","group":"sip:g@x"}`
		if lines.Scan(); lines.Text() != want {
			t.Fatalf("got %s", lines.Text())
		}
	}
	if err := errors.Join(feed.Close(), <-done); err != nil {
		t.Error(err)
	}
}
