package mcinfo

import (
	"reflect"
	"strings"
	"testing"
)

func body(params string) string {
	return `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>` + params + `</mcptt-Params></mcpttinfo>`
}

const emergency = `<session-type>prearranged</session-type>` +
	`<mcptt-request-uri type="Normal"><mcpttURI>sip:g1@x.org</mcpttURI></mcptt-request-uri>` +
	`<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>` +
	`<alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind><broadcast-ind>true</broadcast-ind>` +
	`<mcptt-client-id type="Normal"><mcpttString>urn:uuid:1</mcpttString></mcptt-client-id>`

func TestExample(t *testing.T) {
	want := &Info{SessionType: Prearranged, RequestURI: "sip:g1@x.org", Emergency: True, Alert: False, Broadcast: True, ClientID: "urn:uuid:1"}
	if got, err := Parse([]byte(body(emergency))); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
	if got, err := want.Marshal(); err != nil || !strings.HasSuffix(string(got), "?>\r\n"+body(emergency)) {
		t.Errorf("%s, %v", got, err)
	}
}

func TestOtherSpellings(t *testing.T) {
	got, err := Parse([]byte(body(`<new><emergency-ind>true</emergency-ind></new> <imminentperil-ind> 1 </imminentperil-ind>
		<mcptt-calling-user-id>sip:a@x.org<note>b</note></mcptt-calling-user-id>
		<anyExt><non-acknowledged-user>sip:c@x.org</non-acknowledged-user></anyExt>`)))
	if want := (&Info{ImminentPeril: True, CallingUser: "sip:a@x.org", NonAcknowledged: []string{"sip:c@x.org"}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestMalformed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no mcptt-Params",
		"<other/>":                           "root",
		body("<a>"):                          "malformed",
		body("<alert-ind>maybe</alert-ind>"): "neither",
		`<!DOCTYPE a [<!ENTITY b "c">]>` + body(""):    "DTD",
		body(strings.Repeat("<a>", 20)):                "nests",
		body(strings.Repeat(" ", maxLength)):           "limit",
		body(`<originated-by type="Encrypted"/>`):      "encrypted",
		body(`<mc-org>a&#13;&#10;Via: other</mc-org>`): "control",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: %v, want %q", text, err, want)
		}
	}
}

func TestTextAddsNoElement(t *testing.T) {
	in := &Info{Organization: "</mc-org><emergency-ind>true</emergency-ind><mc-org>"}
	data, err := in.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	if out, err := Parse(data); err != nil || !reflect.DeepEqual(in, out) {
		t.Errorf("%+v, %v", out, err)
	}
	if _, err := (&Info{Organization: "a\r\n--mcptt"}).Marshal(); err == nil {
		t.Error("a line end was written")
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(body(emergency + "<anyExt><non-acknowledged-user>u</non-acknowledged-user></anyExt>")))
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := Parse(data)
		if err != nil {
			return
		}
		if data, err = first.Marshal(); err != nil {
			return // escaping made it too long
		}
		if second, err := Parse(data); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v became %+v, %v", first, second, err)
		}
	})
}
