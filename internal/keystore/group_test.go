package keystore

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security"
)

func keyFrom(activation time.Time) security.GroupKey {
	k := security.NewGroupKey()
	k.Activation = activation
	return k
}

func copies(t *testing.T) []string {
	paths := []string{filepath.Join(t.TempDir(), "fire.key"), filepath.Join(t.TempDir(), "fire.key")}
	check(t, CreateGroup(paths, security.NewGroupKey()))
	return paths
}

func rotate(paths []string, activation time.Time) (security.GroupKey, error) {
	keys, _, err := Rotate(paths, Rotation{Key: keyFrom(activation)})
	if err != nil {
		return security.GroupKey{}, err
	}
	return keys[0], nil
}

func TestRotation(t *testing.T) {
	paths := copies(t)
	first := must(LoadGroup(paths[0]))[0]
	// This one reaches one copy only, and is due after the next.
	missed := must(rotate(paths[:1], today.Add(9*Day)))
	last := must(rotate(paths, today))
	first.Expiry, missed.Activation, missed.Expiry = today, today, today
	for _, path := range paths {
		if got, want := must(LoadGroup(path)), []security.GroupKey{last, missed, first}; !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v, or their times differ", got, want)
		}
	}
	keys, dropped, err := Rotate(paths, Rotation{Key: keyFrom(today.Add(50 * Day)), DropBefore: today.Add(99 * Day)})
	if err != nil || len(keys) != 2 || keys[1].ID != last.ID || len(dropped) != 2 {
		t.Errorf("kept %v, dropped %v: %v", keys, dropped, err)
	}
}

func TestRefusedGroupChangesWriteNothing(t *testing.T) {
	paths := copies(t)
	before, fresh := content(paths[0]), filepath.Join(t.TempDir(), "new.key")
	twin := security.NewGroupKey()
	twin.ID = must(LoadGroup(paths[0]))[0].ID
	for other, want := range map[string]string{
		copies(t)[0]:                 "no key in common",
		fresh:                        "no such file",
		file(t, before[:120]):        "cut short",
		file(t, content(userSample)): "holds a user's keys",
		file(t, content(kmsSample)):  "holds a KMS's secret",
	} {
		_, err := rotate([]string{paths[0], other}, today)
		refused(t, err, want)
	}
	refused(t, AddGroupKey([]string{fresh, paths[0]}, twin), "two different keys")
	refused(t, CreateGroup([]string{fresh, paths[0]}, twin), "exists")
	if content(paths[0]) != before || exists(fresh) {
		t.Error("a file was written")
	}
}

func TestChangesAtOnceLoseNothing(t *testing.T) {
	paths, kms := copies(t), must(LoadKMS(kmsSample))
	user := filepath.Join(filepath.Dir(paths[0]), UserFileName)
	const n = 8
	var wg sync.WaitGroup
	for i := range uint64(n) {
		wg.Go(func() { must(rotate([]string{paths[i%2], paths[1-i%2]}, today)) })
		wg.Go(func() { must(Issue(kms, user, Order{User: alice, First: i, Last: i})) })
	}
	wg.Wait()
	if keys, sets := must(LoadGroup(paths[0])), must(LoadUser(user)).Sets; len(keys) != n+1 || len(sets) != n || content(paths[0]) != content(paths[1]) {
		t.Errorf("%d keys and %d key sets, or the copies differ", len(keys), len(sets))
	}
}

func TestLeftoversAreNamedAndRemoved(t *testing.T) {
	path := copies(t)[0]
	temp := filepath.Join(filepath.Dir(path), ".fire.key.tmp123")
	check(t, os.WriteFile(temp, []byte(content(path)), 0o600))
	if got := fmt.Sprint(Exposure(path, Group)); !strings.Contains(got, ".fire.key.tmp123") {
		t.Errorf("got %s", got)
	}
	if must(rotate([]string{path}, today)); exists(temp) {
		t.Error("it is still there")
	}
}

func TestKilledWritersLoseNothing(t *testing.T) {
	const variable = "KEYSTORE_TEST_FILES"
	if files := filepath.SplitList(os.Getenv(variable)); len(files) > 0 {
		kms := must(LoadKMS(kmsSample))
		for range 10 {
			sets := must(LoadUser(files[2])).Sets
			next := sets[len(sets)-1].Period + 1
			must(Issue(kms, files[2], Order{First: next, Last: next}))
			fmt.Println("wrote", must(rotate(files[:2], today)).ID, next)
		}
		return
	}
	files := append(copies(t), file(t, content(userSample)))
	random := rand.New(rand.NewPCG(1, 2))
	var ids []uint32
	var period uint64
	for range 20 {
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), variable+"="+strings.Join(files, string(filepath.ListSeparator)))
		out := bufio.NewReader(must(cmd.StdoutPipe()))
		check(t, cmd.Start())
		lines := must(out.ReadString('\n'))
		time.Sleep(time.Duration(random.IntN(20000)) * time.Microsecond) // chooses the moment
		_ = cmd.Process.Kill()                                           // it may have ended
		lines += string(must(io.ReadAll(out)))
		_ = cmd.Wait() // killed
		for line := range strings.Lines(lines) {
			var id uint32
			if _, err := fmt.Sscanf(line, "wrote %d %d\n", &id, &period); err == nil {
				ids = append(ids, id)
			} else if line != "PASS\n" && !strings.HasPrefix(line, "coverage") {
				t.Fatal(lines)
			}
		}
		for _, path := range files[:2] {
			keys := must(LoadGroup(path))
			for _, id := range ids {
				if !slices.ContainsFunc(keys, sameID(security.GroupKey{ID: id})) {
					t.Fatalf("%s lost %08x", path, id)
				}
			}
		}
		sets := must(LoadUser(files[2])).Sets
		if first, last := sets[0].Period, sets[len(sets)-1].Period; last < period || last-first+1 != uint64(len(sets)) {
			t.Fatalf("%d key sets from %d to %d, after %d was written", len(sets), first, last, period)
		}
	}
	must(rotate(files[:2], today))
	check(t, must(LoadUser(userSample)).Save(files[2]))
	for _, path := range files {
		if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 || content(files[0]) != content(files[1]) {
			t.Errorf("left %v, or the copies differ", left)
		}
	}
}
