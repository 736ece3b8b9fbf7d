package config

import (
	"bytes"
	"os"
	"testing"
)

func TestFirstFormatOfTheAPI(t *testing.T) {
	const token = "0123456789abcdef"
	file := sidelinkFolder(t, read(t, "testdata/format-1-api.yaml"))
	must(t, os.WriteFile(beside(file, "api.token"), []byte("\ufeff"+token+"\r\n"), 0o600))
	got := load(t, file)
	want := *got
	want.API = API{
		Listen: "192.0.2.1:8443", TokenFile: beside(file, "api.token"), Token: []byte(token), TLS: true,
		CertFile: beside(file, "api.crt"), KeyFile: beside(file, "api.key"), Hosts: []string{"radio1.example.org", "radio1"},
	}
	same(t, *got, want)

	var shown bytes.Buffer
	must(t, got.WriteYAML(&shown))
	if bytes.Contains(shown.Bytes(), []byte(token)) {
		t.Error("the token is shown")
	}
	must(t, os.WriteFile(file, shown.Bytes(), 0o600))
	same(t, *load(t, file), want)
}
