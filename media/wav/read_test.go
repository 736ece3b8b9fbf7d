package wav

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

func ffmpeg(t *testing.T, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(testenv.Tool(t, "ffmpeg"), append([]string{"-nostdin", "-v", "error"}, args...)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil || stderr.Len() > 0 {
		t.Fatalf("ffmpeg %v: %v\n%s", args, err, &stderr)
	}
	return out
}

func chunk(id string, body []byte) []byte {
	b := append(le.AppendUint32([]byte(id), uint32(len(body))), body...)
	return append(b, make([]byte, len(body)&1)...)
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

func formatChunk(tag, channels uint16, rate uint32, bits uint16) []byte {
	block := channels * ((bits + 7) / 8)
	b := le.AppendUint32(le.AppendUint16(le.AppendUint16(nil, tag), channels), rate)
	return chunk("fmt ", le.AppendUint16(le.AppendUint16(le.AppendUint32(b, rate*uint32(block)), block), bits))
}

func pcm(samples ...int16) (b []byte) {
	for _, s := range samples {
		b = le.AppendUint16(b, uint16(s))
	}
	return b
}

func dataHeader(size uint32) []byte { return le.AppendUint32([]byte("data"), size) }

var native = formatChunk(tagPCM, 1, 16000, 16)

func TestReadsWhatFFmpegWrites(t *testing.T) {
	const left, right = "0.8*sin(2*PI*440*t)", "0.2*sin(2*PI*440*t)"
	const mono = "0.5*sin(2*PI*440*t)"
	for _, c := range []struct {
		codec, rate, channels string
		piped                 bool
		tolerance             float64
	}{
		{"pcm_u8", "8000", mono, false, 400},
		{"pcm_s16le", "16000", mono, true, 1},
		{"pcm_s16le", "11025", mono, false, 3},
		{"pcm_s16le", "44100", left + "|" + right, true, 3},
		{"pcm_s24le", "48000", left + "|" + right, false, 3},
		{"pcm_s32le", "96000", strings.Repeat(left+"|"+right+"|", 2) + mono + "|" + mono, false, 3},
		{"pcm_f32le", "22050", left + "|" + right, true, 3},
		{"pcm_f64le", "37804", mono, false, 3},
	} {
		t.Run(c.codec+"_"+c.rate, func(t *testing.T) {
			args := []string{"-f", "lavfi", "-i", "aevalsrc=" + c.channels + ":d=1:s=" + c.rate, "-t", "1", "-c:a", c.codec, "-f", "wav"}
			var got []int16
			var err error
			if c.piped {
				got, err = Read(iotest.HalfReader(bytes.NewReader(ffmpeg(t, append(args, "-")...))))
			} else {
				path := filepath.Join(t.TempDir(), "in.wav")
				ffmpeg(t, append(args, path)...)
				got, err = ReadFile(path)
			}
			if err != nil || len(got) != 16000 {
				t.Fatalf("%d samples, want 16000; error %v", len(got), err)
			}
			for i := 100; i < len(got)-100; i++ {
				if want := 16384 * math.Sin(2*math.Pi*440*float64(i)/16000); math.Abs(float64(got[i])-want) > c.tolerance {
					t.Fatalf("sample %d is %d, want %.0f", i, got[i], want)
				}
			}
		})
	}
}

func TestLayouts(t *testing.T) {
	some := []int16{1, -32768, 32767}
	var floats []byte
	for _, x := range []float64{math.NaN(), math.Inf(1), -7, 0.5} {
		floats = le.AppendUint64(floats, math.Float64bits(x))
	}
	for name, c := range map[string]struct {
		file []byte
		want []int16
	}{
		"odd chunks around":     {riff(chunk("JUNK", []byte{1}), native, chunk("note", []byte("abc")), chunk("data", pcm(some...)), chunk("LIST", []byte("INFO"))), some},
		"sizes never filled in": {append(riff(native, dataHeader(0)), pcm(some...)...), some},
		"size near 2 GiB":       {append(riff(native, dataHeader(0x7FFFF000)), pcm(some...)...), some},
		"pipe cut in a sample":  {slices.Concat(riff(native, dataHeader(math.MaxUint32)), pcm(some...), []byte{9}), some},
		"no samples, then tags": {riff(native, chunk("data", nil), chunk("LIST", []byte("INFO"))), nil},
		"odd count of 8-bit":    {riff(formatChunk(tagPCM, 1, 16000, 8), chunk("data", []byte{0, 128, 255})), []int16{-32768, 0, 32512}},
		"20 bits in 24":         {riff(formatChunk(tagPCM, 1, 16000, 20), chunk("data", []byte{0xC0, 0xFE, 0xFF, 0xF0, 0xFF, 0x7F})), []int16{-1, 32767}},
		"wild floats":           {riff(formatChunk(tagFloat, 1, 16000, 64), chunk("data", floats)), []int16{0, 32767, -32768, 16384}},
	} {
		if got, err := Read(bytes.NewReader(c.file)); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestSaysWhy(t *testing.T) {
	badBlock := slices.Clone(native)
	badBlock[20] = 0
	for want, file := range map[string][]byte{
		"is empty":             nil,
		"looks like MP3":       []byte("ID3\x04 and more of it"),
		`starts with "hello"`:  []byte("hello"),
		"mu-law":               riff(formatChunk(7, 1, 8000, 8)),
		"192000 Hz":            riff(formatChunk(tagPCM, 1, 192000, 16)),
		"0 channels":           riff(formatChunk(tagPCM, 0, 16000, 16)),
		"have 64 bits":         riff(formatChunk(tagPCM, 1, 16000, 64)),
		"have 16 bits":         riff(formatChunk(tagFloat, 1, 16000, 16)),
		"extensible":           riff(formatChunk(tagExtensible, 1, 16000, 16)),
		"block size of 0":      riff(badBlock),
		"needs 16":             riff(chunk("fmt ", pcm(1))),
		"no format chunk":      riff(chunk("data", pcm(1))),
		"before its samples":   riff(native),
		"2 of the 100 octets":  riff(native, dataHeader(100), pcm(1)),
		"limit of 30 minutes":  riff(native, dataHeader(32000*1800+2)),
		"past the limit of 64": riff([]byte("JUNK\xff\xff\xff\xff")),
	} {
		path := filepath.Join(t.TempDir(), "in.wav")
		if err := os.WriteFile(path, file, 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := ReadFile(path)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want the path and %q", err, want)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	file := riff(native, chunk("data", pcm(1, 2, 3)))
	broken := errors.New("device failed")
	for n := range file {
		if _, err := Read(bytes.NewReader(file[:n])); err == nil {
			t.Errorf("accepted the first %d octets", n)
		}
		if _, err := Read(io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("a read error after %d octets came back as %v", n, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(riff(native, chunk("data", pcm(1, 2, 3))))
	f.Add(riff(chunk("JUNK", []byte{1}), formatChunk(tagFloat, 2, 44100, 32), dataHeader(0), make([]byte, 64)))
	f.Fuzz(func(t *testing.T, file []byte) {
		// 8-bit samples at 8 kHz expand the most.
		if samples, err := Read(bytes.NewReader(file)); err == nil && len(samples) > 2*len(file) {
			t.Fatalf("%d samples from %d octets", len(samples), len(file))
		}
	})
}
