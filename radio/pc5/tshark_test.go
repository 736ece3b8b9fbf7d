package pc5

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// dissect has tshark print some fields of each datagram, and last its warnings.
func dissect(t *testing.T, datagrams []radio.Datagram, fields ...string) []string {
	var file bytes.Buffer
	writer := must(capture.NewWriter(&file))
	for _, d := range datagrams {
		_ = writer.Write(time.Unix(1, 0), d)
	}
	path := filepath.Join(t.TempDir(), "pc5.pcapng")
	if err := writer.Flush(); err != nil || os.WriteFile(path, file.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the capture", err)
	}
	args := []string{"-nr", path, "--enable-heuristic", "mac_lte_udp", "--enable-heuristic", "rlc_lte_udp", "-o", "rlc-lte.call_pdcp_for_drb:Off", "-T", "fields"}
	for _, field := range append(fields, "_ws.expert.message") {
		args = append(args, "-e", field)
	}
	lines := strings.Split(strings.TrimSuffix(string(must(exec.Command(testenv.Tool(t, "tshark"), args...).Output())), "\n"), "\n")
	if len(lines) != len(datagrams) {
		t.Fatalf("tshark printed %q", lines)
	}
	return lines
}

func TestTsharkReadsSLSCHAndRLC(t *testing.T) {
	w := newWire()
	for i := range 150 {
		for range 1 + i%4 {
			w.send(radio.Signalling, uint8(1+i%2), make([]byte, i*i%330))
		}
		w.run(25)
	}
	var blocks, pdus []radio.Datagram
	var wantMAC, wantRLC []string
	for _, b := range w.blocks {
		var pdu macPDU
		if err := pdu.parse(b.Data); err != nil {
			t.Fatal(err)
		}
		var sdus []string
		for _, s := range pdu.sdus {
			sdus = append(sdus, fmt.Sprintf("%x", s.data))
			// Wireshark stops at the MAC layer on SL-SCH, so RLC is framed apart: UM, 5-bit SN, a DRB.
			context := append(unhex("02 0205 0300 060005 0700"), s.lcid, 1)
			pdus = append(pdus, radio.Datagram{Src: capturePort, Dst: capturePort, Payload: append(append([]byte("rlc-lte"), context...), s.data...)})
			var lengths []string
			for i, more := 0, s.data[0]&rlcExtension != 0; more; i++ {
				var n int
				n, more = lengthIndicator(s.data, i)
				lengths = append(lengths, fmt.Sprint(n))
			}
			wantRLC = append(wantRLC, fmt.Sprintf("%d\t0x%02x\t%s\t", s.data[0]%32, s.data[0]>>6, strings.Join(lengths, ",")))
		}
		blocks, wantMAC = append(blocks, CaptureBlock(int(b.Start), b.Data)), append(wantMAC, "1\t0xfe0102\t0xabcd\t"+strings.Join(sdus, ",")+"\t")
	}
	compare := func(got, want []string) {
		for i := range want {
			if got[i] != want[i] {
				t.Fatalf("frame %d:\ntshark %q\nwant   %q", i+1, got[i], want[i])
			}
		}
	}
	compare(dissect(t, blocks, "mac-lte.slsch.version", "mac-lte.slsch.src-l2-id", "mac-lte.slsch.dst-l2-id", "mac-lte.slsch.sdu"), wantMAC)
	compare(dissect(t, pdus, "rlc-lte.um.sn", "rlc-lte.um.fi", "rlc-lte.extension.li"), wantRLC)
	mib := CaptureMIB(5173, lte.MIB{PRBs: 25, Index: 5173}.Pack())
	compare(dissect(t, []radio.Datagram{mib}, "lte-rrc.sl_Bandwidth_r12", "lte-rrc.directSubframeNumber_r12", "mac-lte.sfn"), []string{"2\t3\t517\t"})
}
