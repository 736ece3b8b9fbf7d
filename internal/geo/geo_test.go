package geo

import (
	"encoding/json"
	"reflect"
	"testing"
)

func TestElement(t *testing.T) {
	for text, p := range map[string]*Position{
		"geo:0,-180": {Longitude: -180},
		"geo:48.2085,16.3731,170;u=2.5;t=1800000000": {48.2085, 16.3731, new(170.0), 2.5, 1800000000},
	} {
		if got := string(p.Element()); got != text {
			t.Errorf("wrote %s, want %s", got, text)
		}
		if got := FromElement([]byte(text)); !reflect.DeepEqual(got, p) {
			t.Errorf("read %s as %+v", text, got)
		}
	}
	for _, text := range []string{"", "1,2", "geo:91,0", "geo:NaN,0", "geo:1", "geo:48,2085,16,3731", "\x00\x01"} {
		if p := FromElement([]byte(text)); p != nil {
			t.Errorf("read %q as %+v", text, p)
		}
	}
}

// Whatever is read from the air must fit into an event.
func FuzzFromElement(f *testing.F) {
	f.Add([]byte("geo:1,2,3;u=4;t=5"))
	f.Fuzz(func(t *testing.T, element []byte) {
		p := FromElement(element)
		if _, err := json.Marshal(p); err != nil || (p == nil) != (FromElement(p.Element()) == nil) {
			t.Errorf("%+v: %v", p, err)
		}
	})
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		" 48.2085 , 16.3731 ": "48.2085,16.3731", "-90,180,-10.04": "-90,180,-10", "10,100,0": "10,100,0", "0.123456789,0": "0.1234568,0",
		"": "", "48.2": "", "90.1,0": "", "0,-180.1": "", "0,0,Inf": "", "48N,16E": "", "48,2085,16,3731": "",
	} {
		if p, err := Parse(text); p.String() != want || (err != nil) != (want == "") {
			t.Errorf("read %q as %q, %v; want %q", text, p, err, want)
		}
	}
}
