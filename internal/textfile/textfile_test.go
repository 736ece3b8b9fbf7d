package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func encode16(s string, order binary.AppendByteOrder) (b []byte) {
	for _, u := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, u)
	}
	return b
}

func TestDecode(t *testing.T) {
	const want = "user: Zoë\nicon: 🚒\n"
	for _, bom := range []string{"", "\uFEFF"} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			s := bom + strings.ReplaceAll(want, "\n", end)
			for _, in := range [][]byte{[]byte(s), encode16(s, binary.LittleEndian), encode16(s, binary.BigEndian)} {
				if got, err := Decode(in); string(got) != want {
					t.Errorf("%q: got %q, %v", in, got, err)
				}
			}
		}
	}
	for in, want := range map[string]string{
		"a\r\nZo\xeb\n":               "line 2: not valid UTF-8",
		"user: a\n\x00\x00\x00\x00":   "line 2: zero bytes",
		"\xff\xfea\x00\n\x00b":        "line 2: UTF-16 text ends",
		"\xff\xfea\x00\x00\xd8a\x00b": "line 1: not valid UTF-16",
	} {
		if _, err := Decode([]byte(in)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", in, err, want)
		}
	}
}

func TestWriteFollowsLinksAndReadKeepsItsLimit(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(WriteAtomic(path, nil, 0o600), os.Symlink(path, link), WriteAtomic(link, []byte("four"), 0o640)); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o640 {
		t.Errorf("%v, %v", info, err)
	}
	if got, err := Read(path, 4); string(got) != "four" {
		t.Errorf("%q, %v", got, err)
	}
	if _, err := Read(path, 3); !strings.Contains(fmt.Sprint(err), "limit of 3") {
		t.Errorf("over the limit: %v", err)
	}
	if err := WriteAtomic(dir, nil, 0o600); !strings.Contains(fmt.Sprint(err), "not a regular file") {
		t.Errorf("over a directory: %v", err)
	}
}

func TestFailureAtEachStepLeavesOldOrNew(t *testing.T) {
	for _, failing := range []string{"create", "set permissions", "write", "sync", "close", "rename", "sync directory"} {
		dir := t.TempDir()
		path, want := filepath.Join(dir, "state"), "old"
		if err := WriteAtomic(path, []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
		synced := false
		err := writeAtomic(path, []byte("new"), 0o600, func(step string, do func() error) error {
			// This is also what a kill before the step would leave.
			if got, _ := os.ReadFile(path); string(got) != want {
				t.Errorf("before %s: %q, want %q", step, got, want)
			}
			if step == failing {
				return syscall.ENOSPC
			}
			if synced = synced || step == "sync"; synced && step == "rename" {
				want = "new"
			}
			return do()
		})
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(dir)
		if !errors.Is(err, syscall.ENOSPC) || string(got) != want || len(files) != 1 {
			t.Errorf("%s: error %v, content %q, files %v", failing, err, got, files)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\uFEFFa: b\r\n"))
	f.Add(encode16("a: 🚒\r", binary.BigEndian))
	f.Fuzz(func(t *testing.T, in []byte) {
		if out, err := Decode(in); err == nil && (!utf8.Valid(out) || bytes.ContainsAny(out, "\r\x00")) {
			t.Fatalf("%q gave %q", in, out)
		}
	})
}
