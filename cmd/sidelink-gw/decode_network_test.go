package main

import (
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

func TestDecodeOnNetwork(t *testing.T) {
	const session = "aaaaaaaa4d435043 010d037369703a733140782e6f726700"
	const shown = `"protocol":"mcpc","ssrc":2863311530,"ack_required":true,"session_type":"prearranged","session":"sip:s1@x.org",`
	for digits, want := range map[string]string{
		"90cc0007" + session + "0702f800":   `"Connect",` + shown + `"call_type":["normal","broadcast","emergency","imminent peril","temporary group"]`,
		"90cc0007" + session + "07022000":   `"Connect",` + shown + `"call_type":["emergency"]`,
		"91cc0007" + session + "07020004":   `"Disconnect",` + shown + `"reason_cause":"inactivity"`,
		"82cc0003222222224d435043 06020001": `"Acknowledge","protocol":"mcpc","ssrc":572662306,"reason_code":"busy"`,
		"86cc0003aaaaaaaa4d435054 02020004": `"Floor Revoke","protocol":"floor","service":"MCPTT","ssrc":2863311530,"cause":4,"cause_text":"media burst pre-empted"`,
		"83cc0003aaaaaaaa4d435054 02020007": `"Floor Deny","protocol":"floor","service":"MCPTT","ssrc":2863311530,"cause":7,"cause_text":"queue full"`,
	} {
		expectDecode(t, 0, `{"message":`+want+`,"encrypted":false}`+"\n", "", "--json", "--hex", digits)
	}
	expectDecode(t, 1, "", "session at offset 12", "--hex", "90cc0003aaaaaaaa4d435043 07022000")
}

func TestDecodeSIP(t *testing.T) {
	const info = `<mcpttinfo><mcptt-Params><mcptt-access-token>secret</mcptt-access-token><emergency-ind>false</emergency-ind></mcptt-Params></mcpttinfo>`
	const message = "MESSAGE sip:mcptt@x.org SIP/2.0\r\nCSeq: 1 MESSAGE\r\nAuthorization: Digest response=\"secret\"\r\n" +
		"Content-Type: application/vnd.3gpp.mcptt-info+xml\r\nContent-Length: 135\r\n\r\n" + info
	expectDecode(t, 0, `SIP MESSAGE request_uri=sip:mcptt@x.org cseq="1 MESSAGE" content_type=application/vnd.3gpp.mcptt-info+xml emergency_ind=false`+"\n",
		"", "--hex", hex.EncodeToString([]byte(message)))
	expectDecode(t, 1, "", "sip at offset 0", "--hex", hex.EncodeToString([]byte("SIP/2.0 abc\r\n\r\n")))

	at := netip.MustParseAddrPort("127.0.0.1:5060")
	refusal := "SIP/2.0 403 Forbidden\r\nWarning: 399 x \"120 not affiliated\"\r\nContent-Length: 0\r\n\r\n"
	records := new(dissect.Dissector).Captured(time.Time{}, radio.Datagram{Src: at, Dst: at, Payload: []byte(refusal)})
	if len(records) != 1 || !strings.Contains(string(records[0].AppendLine(nil)), `SIP 403 status=403 reason_phrase=Forbidden warning="399 x \"120 not`) {
		t.Errorf("%+v", records)
	}
}
