package hil

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
)

// output is all that a simulation prints and writes, by file name.
func output(t *testing.T, seed uint64, simulate func(SimOptions, *bytes.Buffer) error) map[string]string {
	t.Helper()
	var printed bytes.Buffer
	dir := t.TempDir()
	if err := simulate(SimOptions{Seed: seed, Out: dir, Ladder: true}, &printed); err != nil {
		t.Fatalf("%v\n%s", err, &printed)
	}
	files := map[string]string{"standard output": printed.String()}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(content)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestASeedRepeatsARun(t *testing.T) {
	for name, simulate := range map[string]func(SimOptions, *bytes.Buffer) error{
		"scenarios": func(o SimOptions, w *bytes.Buffer) error {
			return Simulate(t.Context(), []string{"ts36579-7.2.*"}, o, w)
		},
		"sidelink": func(o SimOptions, w *bytes.Buffer) error {
			o.Radio = "pc5"
			return Simulate(t.Context(), []string{"floor-queue-order", "air-*"}, o, w)
		},
		"random": func(o SimOptions, w *bytes.Buffer) error { return SimulateRandom(t.Context(), 1, 0.1, o, w) },
		"load":   func(o SimOptions, w *bytes.Buffer) error { return SimulateLoad(t.Context(), 5, 10*time.Second, o, w) },
	} {
		t.Run(name, func(t *testing.T) {
			first, again, other := output(t, 7, simulate), output(t, 7, simulate), output(t, 8, simulate)
			captures := 0
			for file, content := range first {
				if again[file] != content {
					t.Errorf("%s differs between two runs with one seed", file)
				}
				if strings.HasSuffix(file, ".pcapng") {
					if captures++; other[file] == content {
						t.Errorf("%s is the same with another seed", file)
					}
				}
			}
			if captures == 0 {
				t.Error("no capture was written")
			}
		})
	}
}

func TestABrokenInvariantNamesItsSeed(t *testing.T) {
	// With nearly everything lost, two talkers cannot hear each other in time.
	var printed bytes.Buffer
	err := SimulateRandom(t.Context(), 4, 0.999, SimOptions{Seed: 41}, &printed)
	if err == nil || !strings.Contains(err.Error(), "--seed 4") || !strings.Contains(printed.String(), "one talker") {
		t.Errorf("got %v after\n%s", err, &printed)
	}
}

func TestLoadDeliversEveryDatagramToEveryOtherRadio(t *testing.T) {
	var printed bytes.Buffer
	if err := SimulateLoad(t.Context(), 20, time.Minute, SimOptions{JSON: true}, &printed); err != nil {
		t.Fatal(err)
	}
	var r sim.LoadResult
	if err := json.Unmarshal(printed.Bytes(), &r); err != nil {
		t.Fatal(err)
	}
	const packetsOfSpeech = 12 * 215 // 4.5 s less the access time
	if r.Granted != 12 || r.Sent < packetsOfSpeech || r.Delivered != 19*r.Sent {
		t.Errorf("got %+v", r)
	}
}

func BenchmarkSimLoad(b *testing.B) {
	for _, radios := range []int{100, 1000} {
		b.Run(fmt.Sprint(radios), func(b *testing.B) {
			for b.Loop() {
				r, err := sim.Load(b.Context(), radios, time.Minute, sim.Options{Seed: 1})
				if err != nil || !r.Passed {
					b.Fatal(r, err)
				}
				b.ReportMetric(float64(r.Delivered), "delivered/op")
			}
		})
	}
}
