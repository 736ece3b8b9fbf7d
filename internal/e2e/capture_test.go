package e2e

import (
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

func readCapture(t testing.TB, path string) (datagrams []radio.Datagram) {
	t.Helper()
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	reader, err := capture.NewReader(file)
	must(t, err)
	for {
		_, d, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return datagrams
		}
		must(t, err)
		d.Payload = slices.Clone(d.Payload)
		datagrams = append(datagrams, d)
	}
}

// decoded is a line of `decode --json`.
type decoded struct {
	Message, Protocol, MKI, Closed string
	Source                         netip.AddrPort
	Encrypted, Decrypted, Repeated bool
	SSRC, ROC                      uint32
	Sequence                       uint16
	SRTCPIndex                     uint32 `json:"srtcp_index"`
	Signature                      string `json:"mikey_signature"`
}

func (d decoded) isMedia() bool { return d.Protocol != "monp" }

func decode(t testing.TB, args ...string) (lines []decoded) {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program(t), append([]string{"decode", "--json"}, args...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("decode %v: %v\n%s", args, err, &stderr)
	}
	for line := range strings.Lines(string(out)) {
		var d decoded
		must(t, json.Unmarshal([]byte(line), &d))
		lines = append(lines, d)
	}
	return lines
}

// address is the one that [trial.run] gave the radio.
func (p *process) address() netip.Addr {
	for _, arg := range p.cmd.Args {
		if address, ok := strings.CutPrefix(arg, "radio.address="); ok {
			return netip.MustParseAddr(address)
		}
	}
	return netip.Addr{}
}
