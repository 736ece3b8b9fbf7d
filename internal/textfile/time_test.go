package textfile

import (
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"2027-03-01":                 "2027-03-01T00:00:00Z",
		" 2027/3/1 6:05 utc":         "2027-03-01T06:05:00Z",
		"2027-03-01T06:05:09.25Z":    "2027-03-01T06:05:09Z",
		"2027-03-01 06:05:09 -02:30": "2027-03-01T08:35:09Z",
		"2027-03-01T00:00+01":        "2027-02-28T23:00:00Z",
		"2027-02-30":                 "",
		"01/03/2027":                 "",
		"2027-03-01 06:05 CET":       "",
		"2027-03-01T25:00":           "",
		"1803859200":                 "",
	} {
		if got, ok := ParseTime(text); ok != (want != "") || ok && got.Format(time.RFC3339) != want {
			t.Errorf("%q: got %v, %v", text, got, ok)
		}
	}
}
