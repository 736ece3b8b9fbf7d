package keystore

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/security"
)

func TestFirstPGKFormat(t *testing.T) {
	if k, err := LoadPGK("testdata/pgk-1.yaml"); err != nil || k.ID != 33 || k.Key[1] != 1 || k.Key[31] != 31 {
		t.Errorf("%v, %v", k, err)
	}
}

func TestPGKFileIsRefusedWhereverItIsCut(t *testing.T) {
	path, key := filepath.Join(t.TempDir(), "pgk.key"), security.NewPGK()
	if err := CreatePGK([]string{path}, key); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatal(info, err)
	}
	text, _ := os.ReadFile(path)
	text = bytes.TrimSpace(text)
	for n := range len(text) + 1 {
		if err := os.WriteFile(path, text[:n], 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := LoadPGK(path)
		if whole := n == len(text); whole && got != key || !whole && (err == nil || !strings.Contains(err.Error(), pgkRemedy)) {
			t.Fatalf("%d of %d octets: %v, %v", n, len(text), got, err)
		}
	}
}
