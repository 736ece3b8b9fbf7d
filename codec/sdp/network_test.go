package sdp_test

import (
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

func TestOnNetworkParameters(t *testing.T) {
	const parameters = "mc_queueing;mc_priority=5;mc_granted;mc_implicit_request;mc_no_floor_ctrl;mc_ssrc=4294967295;mc_floor_ssrc=7"
	for _, separator := range []string{";", ":"} {
		s, err := sdp.Parse("v=0\no=- 1 1 IN IP4 192.0.2.1\nc=IN IP4 192.0.2.1\nm=application 40002 udp MCPTT\na=fmtp:MCPTT " + strings.ReplaceAll(parameters, ";", separator))
		if err != nil || !s.Granted || !s.ImplicitRequest || !s.NoFloorControl || s.SSRC != 1<<32-1 || s.FloorSSRC != 7 {
			t.Fatalf("%+v, %v", s, err)
		}
		s.Revision = 2
		if text, err := s.Marshal(); err != nil || !strings.Contains(text, "MCPTT "+parameters+"\r\n") || !strings.Contains(text, "o=- 1 3 ") {
			t.Errorf("%s, %v", text, err)
		}
	}
}
