package mcsip

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

var (
	host    = netip.MustParseAddr("192.0.2.1")
	example = Body{
		SDP:  &sdp.Session{Origin: host, Address: host, ControlPort: 40002, ImplicitRequest: true},
		Info: &mcinfo.Info{RequestURI: "sip:a+b@x.org", Organization: `"&body=<%41> --mcptt--`},
	}
)

func TestBodiesComeBack(t *testing.T) {
	for _, want := range []Body{{}, {SDP: example.SDP}, {Info: example.Info}, example} {
		contentType, data, err := want.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := ParseBody(contentType, data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", data, got, err)
		}
		if data, err = ResourceList("sip:g@x.org", want); err != nil {
			t.Fatal(err)
		}
		if group, got, err := ParseResourceList(ResourceListType, data); err != nil || group != "sip:g@x.org" || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", data, got, err)
		}
	}
}

func TestMalformedBodies(t *testing.T) {
	contentType, data, _ := example.Marshal()
	for _, c := range [][2]string{
		{"", "v=0"}, {sdpType, "x"}, {"multipart/mixed", string(data)}, {contentType, string(data[:len(data)-20])},
		{contentType, string(mixed(strings.Repeat(part("text/plain", ""), maxParts+1)))}, {"text/plain", strings.Repeat("x", MaxBody+1)},
	} {
		if _, err := ParseBody(c[0], []byte(c[1])); err == nil {
			t.Errorf("%.60q was taken", c)
		}
	}
}

func TestTextAddsNoHeader(t *testing.T) {
	for _, text := range []string{"sip:a@x.org\r\nVia: b", "sip:a@x.org\n", "sip:a@x.org>;tag=1", "sip:a@x.org?Subject=b", "sip:a b@x.org", "tel:1", ""} {
		if _, err := ParseURI(text); err == nil {
			t.Errorf("%q was taken", text)
		}
	}
	res := sip.NewResponse(403, "Forbidden")
	res.AppendHeader(Warning("x.org", 120, "no\"\r\nVia: b"))
	if got := RefusalOf(res).Error(); got != "403 Forbidden: 120 no'  Via: b" {
		t.Error(got)
	}
}

func FuzzParseBody(f *testing.F) {
	contentType, data, _ := example.Marshal()
	f.Add(contentType, data)
	data, _ = ResourceList("sip:g@x.org", example)
	f.Add(ResourceListType, data)
	f.Fuzz(func(t *testing.T, contentType string, data []byte) {
		if b, err := ParseBody(contentType, data); err != nil && b != (Body{}) {
			t.Error("a body came with an error")
		}
		if group, _, err := ParseResourceList(contentType, data); err == nil && strings.ContainsAny(group, "\r\n<> ") {
			t.Errorf("group %q", group)
		}
	})
}

func FuzzParseURI(f *testing.F) {
	f.Add("sip:call-1@[::1]:5060;transport=tcp")
	f.Fuzz(func(t *testing.T, text string) {
		if uri, err := ParseURI(text); err == nil && strings.ContainsAny(uri.String(), "\r\n<>\"?, ") {
			t.Errorf("%q", uri.String())
		}
	})
}
