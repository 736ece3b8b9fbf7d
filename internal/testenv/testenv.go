// Package testenv finds what tests need from outside the repository.
package testenv

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Skip skips a test that lacks an outside peer. The Makefile installs every
// peer and sets SIDELINK_REQUIRE_PEERS, which turns the skip into a failure.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("SIDELINK_REQUIRE_PEERS") != "" {
		t.Fatalf("%s (SIDELINK_REQUIRE_PEERS is set)", reason)
	}
	t.Skip(reason)
}

// Tool returns the path of an outside program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Skip(t, name+" is not installed")
	}
	return path
}

// Vectors returns the path of a file or folder of outside test data, and skips
// the test if SIDELINK_VECTORS is unset or that set lacks it.
func Vectors(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("SIDELINK_VECTORS")
	if root == "" {
		t.Skip("SIDELINK_VECTORS is not set")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("this set of vectors has no %s", name)
	}
	return path
}

// SeedRapid makes property tests repeatable. A -rapid.seed on the command line wins.
func SeedRapid(t testing.TB) {
	t.Helper()
	if f := flag.Lookup("rapid.seed"); f != nil && f.Value.String() == "0" {
		if err := f.Value.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
}
