package testenv

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Encode has ffmpeg make a file of a moving 320x240 pattern at 25 frames a
// second. The options choose its length and coding.
func Encode(t testing.TB, name, options string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	FFmpeg(t, append(strings.Fields("-f lavfi -i testsrc2=size=320x240:rate=25 -pix_fmt yuv420p -c:v libx264 -preset veryfast "+options), path)...)
	return path
}

// FFmpeg returns what ffmpeg prints, and fails the test if it reports any error.
func FFmpeg(t testing.TB, args ...string) []byte {
	t.Helper()
	out, complaints := runFFmpeg(t, args...)
	if complaints != "" {
		t.Fatalf("ffmpeg %v: %s", args, complaints)
	}
	return out
}

func runFFmpeg(t testing.TB, args ...string) (out []byte, complaints string) {
	t.Helper()
	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Tool(t, "ffmpeg"), append([]string{"-nostdin", "-v", "error"}, args...)...)
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		log.WriteString(err.Error())
	}
	return out, log.String()
}

// Decode returns a hash of each picture that ffmpeg decodes from a file, in the
// order shown, and the errors that it reports.
func Decode(t testing.TB, path string) (pictures []string, complaints string) {
	t.Helper()
	out, complaints := runFFmpeg(t, "-err_detect", "bitstream+buffer+explode", "-i", path, "-an", "-vsync", "passthrough", "-enc_time_base", "1:90000", "-f", "framemd5", "-")
	for line := range strings.Lines(string(out)) {
		if fields := strings.Fields(line); len(fields) > 0 && line[0] != '#' {
			pictures = append(pictures, fields[len(fields)-1])
		}
	}
	return pictures, complaints
}

// Pictures is Decode for a file that must hold pictures and no error.
func Pictures(t testing.TB, path string) []string {
	t.Helper()
	pictures, complaints := Decode(t, path)
	if complaints != "" || len(pictures) == 0 {
		t.Fatalf("ffmpeg decodes %d pictures from %s: %s", len(pictures), path, complaints)
	}
	return pictures
}
