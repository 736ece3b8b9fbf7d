package sim

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// bothTalk says how long two talkers both went on once they could hear each
// other; below zero, one had stopped before. The other must talk to the end.
func bothTalk(t *testing.T, air nistAir, o nistOverlap) time.Duration {
	t.Helper()
	var ends [2]time.Duration
	for _, b := range air.bursts {
		if i := slices.Index([]string{o.a, o.b}, b.user); i >= 0 && b.first <= o.end && b.last+media.FrameDuration >= o.begin {
			ends[i] = b.last + media.FrameDuration
		}
	}
	if min(ends[0], ends[1]) == 0 || max(ends[0], ends[1]) < o.end {
		t.Fatalf("%s and %s talked until %v: want both to talk, and one until %v", o.a, o.b, ends, o.end)
	}
	return min(ends[0], ends[1]) - o.hearing
}

// partitioned makes both talkers deaf whenever one is. A talker of ours that
// hears its rival can yield early, which says nothing about the healing.
func partitioned(file *nistSequence, o nistOverlap) *nistSequence {
	both := *file
	both.actions = slices.Clone(file.actions)
	for _, a := range file.actions {
		if other, ok := map[string]string{o.a: o.b, o.b: o.a}[a.user]; ok && (a.verb == "deaf" || a.verb == "hear") {
			a.user = other
			both.actions = append(both.actions, a)
		}
	}
	slices.SortStableFunc(both.actions, func(a, b nistAction) int { return cmp.Compare(a.at, b.at) })
	return &both
}

func TestNISTTwoTalkers(t *testing.T) {
	found := false
	eachNIST(t, func(t *testing.T, file *nistSequence) {
		for _, o := range file.overlaps() {
			if o.end-o.hearing <= nistOneTalker {
				continue
			}
			found = true
			ours := bothTalk(t, mustReplayNIST(t, file, file.run, nil).nistAir, o)
			strict := bothTalk(t, mustReplayNIST(t, file, file.run, withoutYield).nistAir, o)
			healed := bothTalk(t, mustReplayNIST(t, partitioned(file, o), file.run, nil).nistAir, o)
			t.Logf("%s and %s hear each other at %v and both talk for: NIST %v; ours %v, after a two-way partition %v, with floor.yield off %v",
				o.a, o.b, o.hearing, bothTalk(t, file.nistAir, o), ours, healed, strict)
			if max(ours, healed) > nistOneTalker {
				t.Errorf("ours must become one within %v", nistOneTalker)
			}
			if healed < 0 || strict <= nistOneTalker {
				t.Error("ours must both talk until a partition heals, and talk on with floor.yield off")
			}
		}
	})
	if !found {
		t.Skip("no recording has two talkers who hear each other")
	}
}
