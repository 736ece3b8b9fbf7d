package main

import (
	"os"
	"strings"
	"testing"
)

func TestBadUsageExitsWith2(t *testing.T) {
	for args, want := range map[string]string{
		"serve":                                "listen",
		"serve --listen tcp:127.0.0.1:0":       "shared secret",
		"serve --listen s --secret-file /none": "--secret-file",
		"channel --listen s --prbs 7":          "25 or 50",
		"calibrate --args type=b200":           "no default",
		"sirve":                                "unknown command",
	} {
		var out, log strings.Builder
		if status := execute(t.Context(), strings.Fields(args), &out, &log); status != 2 || !strings.Contains(log.String(), want) || out.Len() > 0 {
			t.Errorf("%s: status %d, %q, %q", args, status, out.String(), log.String())
		}
	}
}

func TestUntilEOF(t *testing.T) {
	t.Chdir(t.TempDir())
	cmd := channelCommand()
	var log strings.Builder
	cmd.SetArgs([]string{"--listen", "iq", "--until-eof"})
	cmd.SetIn(strings.NewReader("anything"))
	cmd.SetErr(&log)
	if err := cmd.ExecuteContext(t.Context()); err != nil || !strings.Contains(log.String(), "listening") {
		t.Fatal(err, log.String())
	}
	if _, err := os.Stat("iq"); err == nil {
		t.Error("the socket was left behind")
	}
}
