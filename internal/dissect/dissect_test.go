package dissect

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

const (
	release = "84cc0007222222224d435054 060d7369703a626f6240782e6f726700 0d028000"
	report  = "80c90001 00000007"
	tag     = "000102030405060708090a0b0c0d0e0f"

	releaseLine = "Floor Release service=MCPTT ssrc=572662306 user_id=sip:bob@x.org indicator=normal\n"
	reportLine  = "RTCP ssrc=7 packet_type=201 subtype=0\n"
)

func octets(digits string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var datagrams = []struct{ name, hex, want, fault string }{
	{"MCPTT", "01 00077369703a674078", "GROUP CALL PROBE service=MCPTT group=sip:g@x\n", ""},
	{"MCVideo", "16 95 1234", "VIDEO PUSH TRYING RESPONSE service=MCVideo call_id=4660\n", ""},
	{"bare MCVideo that starts as RTCP does", "83 cc00 01 000167 000162",
		"GROUP CALL ACCEPT service=MCVideo call_id=52224 call_type=basic group=g sender=b\n", ""},
	{"floor message that starts as MCVideo does", "95cc0002000000074d435054", "Floor Idle service=MCPTT ssrc=7 ack_required\n", ""},
	{"text that would drive a terminal", "01 0005 1b5b4a0aff", `GROUP CALL PROBE service=MCPTT group="\x1b[J\n\xff"` + "\n", ""},
	{"compound", report + release + "80cb0000", reportLine + releaseLine + "RTCP packet_type=203 subtype=0\n", ""},
	{"another APP name", "80cc00020000000741424344", "RTCP ssrc=7 packet_type=204 subtype=0 name=ABCD\n", ""},
	{"RTP", "80e00001 00000140 00000007 f7c0", "RTP ssrc=7 payload_type=96 sequence=1 timestamp=320 marker payload_size=2\n", ""},
	{"RTP with CSRC and extension", "91600001 00000140 00000007 00000008 bede0001 00000000 f7c0",
		"RTP ssrc=7 payload_type=96 sequence=1 timestamp=320 payload_size=2\n", ""},
	{"group SRTP", "80600001 00000140 00000007 aabb" + tag + "0111111102222222 00000003",
		"SRTP ssrc=7 payload_type=96 sequence=1 timestamp=320 payload_size=2 encrypted mki=0111111102222222 roc=3\n", ""},
	{"private SRTP", "80600001 00000140 00000007 aabb" + tag + "11111111",
		"SRTP ssrc=7 payload_type=96 sequence=1 timestamp=320 payload_size=2 encrypted mki=11111111\n", ""},
	{"protected floor message", "95cc0002 00000007 aabbccdd" + tag + "80000005 0111111102222222",
		"Floor Idle ssrc=7 ack_required encrypted mki=0111111102222222 srtcp_index=5\n", ""},
	{"SRTCP", report + tag + "80000005 11111111", "SRTCP ssrc=7 packet_type=201 subtype=0 encrypted mki=11111111 srtcp_index=5\n", ""},

	{"empty", "", "", "message_type at offset 0: empty"},
	{"cut MONP", "03 1234 01 0007 73", "", "group at offset 4: truncated"},
	{"cut bare MCVideo", "81 0007 73", "", "group at offset 1: truncated"},
	{"cut floor message", release[:24], "", "length at offset 2: truncated"},
	{"APP without a name", "80cc000100000007", "", "length at offset 2: truncated"},
	{"unknown subtype", report + "87cc0002000000074d435054", reportLine, "subtype at offset 8: unknown_type"},
	{"stray octets", release + "00", releaseLine, "version at offset 32"},
	{"cut second header", release + "80cc", releaseLine, "header at offset 32: truncated"},
	{"cut RTP", "8060", "", "rtp_header at offset 0: truncated"},
	{"cut CSRC list", "82600001 00000140 00000007 00", "", "csrc at offset 12: truncated"},
	{"cut extension", "90600001 00000140 00000007 bede0001", "", "extension at offset 12: truncated"},
}

func TestDatagram(t *testing.T) {
	for _, c := range datagrams {
		messages, err := Datagram(octets(c.hex), 0)
		var got []byte
		for _, m := range messages {
			got = Record{Message: m}.AppendLine(got)
		}
		if string(got) != c.want || (err == nil) != (c.fault == "") || err != nil && !strings.HasPrefix(err.Error(), c.fault) {
			t.Errorf("%s: got %s%v\nwant %s%s", c.name, got, err, c.want, c.fault)
		}
	}
}

func TestJSONKeepsTypesAndRecordKeys(t *testing.T) {
	messages, err := Datagram(octets("8acc0004000000074d435054 0a020002 0d028400"), 0)
	if err != nil {
		t.Fatal(err)
	}
	const want = `{"message":"Floor Ack","protocol":"floor","service":"MCPTT","ssrc":7,"floor_source":2,` +
		`"indicator":["normal","queueing"],"encrypted":false}` + "\n"
	if got := (Record{Message: messages[0]}).AppendJSON(nil); string(got) != want {
		t.Errorf("got %s", got)
	}
}

func captured(d *Dissector, port uint16, payload []byte) []Record {
	host := netip.MustParseAddr("192.0.2.1")
	return d.Captured(time.Unix(0, 0), radio.Datagram{Src: netip.AddrPortFrom(host, 40000), Dst: netip.AddrPortFrom(host, port), Payload: payload})
}

func TestCapturedTellsOursFromOthers(t *testing.T) {
	const dns = "8012 0100 0001 0000 0000 0000 017800 0001 0001"
	for _, c := range []struct {
		port      uint16
		hex, want string
	}{
		{53, dns, ""},
		{5353, dns, ""},
		{monp.Port, dns, "malformed"},
		{5060, "494e56495445", ""},
		{9999, "01 000167", "GROUP CALL PROBE"},
		{monp.Port, release, "Floor Release"},
		{40002, release + "80", "Floor Release,malformed"},
	} {
		var names []string
		for _, r := range captured(new(Dissector), c.port, octets(c.hex)) {
			names = append(names, r.Name)
		}
		if got := strings.Join(names, ","); got != c.want {
			t.Errorf("%s to port %d: got %q, want %q", c.hex, c.port, got, c.want)
		}
	}
}

func FuzzDatagram(f *testing.F) {
	for _, c := range datagrams {
		f.Add(octets(c.hex), octets(c.hex), uint16(40000))
	}
	f.Fuzz(func(t *testing.T, first, second []byte, port uint16) {
		var d Dissector
		for _, b := range [][]byte{first, second} {
			messages, err := Datagram(b, port)
			if e, ok := errors.AsType[*codec.Error](err); err != nil && (!ok || e.Field == "" || e.Offset > len(b)) {
				t.Fatalf("error without a place: %v", err)
			}
			if err == nil && len(messages) == 0 {
				t.Fatal("neither message nor error")
			}
			for _, r := range captured(&d, port, b) {
				if object := r.AppendJSON(nil); !json.Valid(object) {
					t.Fatalf("bad JSON: %s", object)
				}
				line := strings.TrimSuffix(string(r.AppendLine(nil)), "\n")
				if strings.ContainsFunc(line, unicode.IsControl) || strings.Contains(line, " payload_size=-") && r.Protocol == RTP {
					t.Fatalf("bad line: %q", line)
				}
			}
		}
	})
}
