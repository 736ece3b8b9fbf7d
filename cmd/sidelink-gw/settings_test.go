package main

import (
	"strings"
	"testing"
)

func TestInitThenCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, step := range []struct {
		args   string
		status int
		want   string // on standard output after success, else on standard error
	}{
		{"check", 2, "no settings file was read"},
		{"check --config lost.yaml", 2, "lost.yaml: no such file"},
		{"init --radios 0", 2, "1 to 200"},
		{"init --radios 2 --groups fire,ems", 0, "sidelink-gw run --config trial/bob/radio.yaml"},
		{"init", 1, "nothing was written"},
		{"check --config trial/bob", 2, "it is a folder"},
		{"check --config trial/bob/radio.yaml", 0, "ems.key # fingerprint "},
		{"check --config trial/bob/radio.yaml --json --address 127.0.0.77", 0, `"address": "127.0.0.77"`},
		{"check --config trial/bob/radio.yaml --set timers.t201=40", 2, "needs a unit"},
		{"check --keys", 0, "groups[].key_file"},
		{"version", 0, "sidelink-gw "},
	} {
		var stdout, stderr strings.Builder
		status := execute(t.Context(), strings.Fields(step.args), &stdout, &stderr)
		got := stdout.String()
		if step.status != 0 {
			got = stderr.String()
		}
		if status != step.status || !strings.Contains(got, step.want) {
			t.Errorf("%s: status %d, want %d and %q\n%s%s", step.args, status, step.status, step.want, &stdout, &stderr)
		}
	}
}
