package main

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func TestDecodeWithKeys(t *testing.T) {
	t.Chdir(t.TempDir())
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	const ssrc = 0x22222222 // of releaseHex
	key := security.NewGroupKey()
	key.Expiry = time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)
	cipher, err := security.NewGroupSender(key, "sip:bob@x.org", security.MCPTT, security.Stream{SSRC: ssrc})
	check(err)
	coder, err := media.NewSender(media.Format{Codec: media.L16, PayloadType: 96}, ssrc, 1, 0)
	check(err)
	frame := media.Frame{1, 2, 3}
	speech, err := cipher.ProtectRTP(nil, coder.Encode(&frame))
	check(err)
	release, err := hex.DecodeString(releaseHex)
	check(err)
	release, err = cipher.ProtectRTCP(nil, release)
	check(err)
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	check(err)
	const settings = "user: sip:a@x.org\nradio: {address: 192.0.2.7}\naudio: {input: gone.wav}\n" +
		"groups: [{id: 'sip:fire@x.org', address: 239.255.0.1, key_file: fire.key}]\n"
	check(errors.Join(
		addToCapture(w, 49152, hex.EncodeToString(speech)), addToCapture(w, 49154, hex.EncodeToString(release)),
		os.WriteFile("air.pcapng", file.Bytes(), 0o600), os.WriteFile("radio.yaml", []byte(settings), 0o600),
		os.WriteFile("cut.key", fmt.Appendf(nil, "gmk: \"%x", key.GMK), 0o600),
		security.SaveGroupKeys("fire.key", []security.GroupKey{key}), security.SaveGroupKeys("other.key", []security.GroupKey{security.NewGroupKey()}),
	))

	const opened, written = "user_id=sip:bob@x.org", "0001-unknown-bob.wav: 20ms of L16 (told from the payload"
	closed := fmt.Sprintf("2 packets stayed closed: no key with %v was given", key)
	for _, c := range []struct {
		args, stdout, stderr string
		status               int
	}{
		{"--key other.key --key fire.key --wav out/a air.pcapng", opened, written, 0},
		{"--config radio.yaml --json --wav out/b air.pcapng", `"decrypted":true`, written, 0},
		{"--key fire.key --hex " + hex.EncodeToString(release), opened, "", 0},
		{"--key other.key --json air.pcapng", `"decrypted":false,"closed":"no_group_key"`, closed, 0},
		{"--wav out/c air.pcapng", "closed=no_group_key", "no WAV file was written", 0},
		{"--key cut.key air.pcapng", "", "cut.key", 2},
		{"--key lost.key air.pcapng", "", "lost.key", 2},
		{"--config lost.yaml air.pcapng", "", "lost.yaml", 2},
		{"--wav out --hex 01", "", "--wav needs", 2},
		{"--wav air.pcapng air.pcapng", "", "--wav needs a folder", 1},
	} {
		var stdout, stderr strings.Builder
		status := execute(t.Context(), strings.Fields("decode "+c.args), &stdout, &stderr)
		all := stdout.String() + stderr.String()
		if status != c.status || !strings.Contains(stdout.String(), c.stdout) || !strings.Contains(stderr.String(), c.stderr) ||
			strings.Contains(all, hex.EncodeToString(key.GMK[:8])) {
			t.Errorf("decode %s: status %d\n%s", c.args, status, all)
		}
	}
	for _, dir := range []string{"out/a", "out/b"} {
		if got, err := wav.ReadFile(dir + "/0001-unknown-bob.wav"); err != nil || !slices.Equal(got, frame[:]) {
			t.Errorf("%s: %d samples, %v", dir, len(got), err)
		}
	}
}
