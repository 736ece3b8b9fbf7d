package hil

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestServerReadsAffiliationsAgain(t *testing.T) {
	reload := make(chan struct{})
	options := ServerOptions{File: filepath.Join(t.TempDir(), "lab.yaml"), Reload: reload}
	if err := Server(t.Context(), options, io.Discard); !errors.Is(err, ErrOptions) {
		t.Errorf("without a file: %v", err)
	}
	write := func(last string) {
		const start = "version: 1\nservers: [{name: lab, listen: '127.0.0.1:0'}]\nusers: [{id: 'sip:a@x'}]\ngroups:\n- id: sip:g@x\n  members: sip:a@x\n"
		if err := os.WriteFile(options.File, []byte(start+last), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	log, w := io.Pipe()
	go func() { w.CloseWithError(Server(ctx, options, w)) }()
	lines := bufio.NewScanner(log)
	expect := func(want string) {
		t.Helper()
		if !lines.Scan() || !strings.Contains(lines.Text(), want) {
			t.Fatalf("logged %q, want %q: %v", lines.Text(), want, lines.Err())
		}
	}
	expect("listens")
	write("  unaffiliated: sip:b@x\n")
	reload <- struct{}{}
	expect("stay as they are")
	write("  unaffiliated: sip:a@x\n")
	reload <- struct{}{}
	expect("affiliated=false")
	if stop(); lines.Scan() || lines.Err() != nil {
		t.Errorf("at the end: %q, %v", lines.Text(), lines.Err())
	}
}
