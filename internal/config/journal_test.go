package config

import (
	"bytes"
	"os"
	"testing"
	"time"
)

func TestFirstFormatOfTheJournal(t *testing.T) {
	file := sidelinkFolder(t, read(t, "testdata/format-1-journal.yaml"))
	got := load(t, file)
	want := *got
	want.Journal = Journal{beside(file, "kept"), 1_500_000_000, true, true, true}
	want.GPSD = GPSD{"gps.example.org:2947", 30 * time.Second}
	same(t, *got, want)

	var shown bytes.Buffer
	must(t, got.WriteYAML(&shown))
	must(t, os.WriteFile(file, shown.Bytes(), 0o600))
	same(t, *load(t, file), want)
}

func TestSizesAndGPSDAddresses(t *testing.T) {
	for text, want := range map[string]int64{"1MB": 1e6, "20 mb": 20e6, "2G": 2e9, "500": 0, "0MB": 0, "1001GB": 0, "-1MB": 0, "": 0} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("size %q: %d, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"localhost": "localhost:2947", "::1": "[::1]:2947", "[::1]:7": "[::1]:7", "127.0.0.1:2948": "127.0.0.1:2948",
		"on": "", "2947": "", ":2947": "", "host:0": "", "tcp://host": "", "/dev/ttyACM0": "",
	} {
		if got, err := gpsdAddress(text); got != want || (err == nil) != (want != "") {
			t.Errorf("address %q: %q, %v", text, got, err)
		}
	}
	if s := Default(); s.GPSD.Address != "" {
		t.Error("gpsd is used without being named")
	}
}
