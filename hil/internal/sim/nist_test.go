package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// nistSeeds is how many of our random runs each file is compared with.
const nistSeeds = 5

func eachNIST(t *testing.T, test func(*testing.T, *nistSequence)) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Vectors(t, "nist/sequences"), "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Skip("this set of vectors has no sequences")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, mustParseNIST(t, string(text)))
		})
	}
}

func mustParseNIST(t *testing.T, text string) *nistSequence {
	t.Helper()
	file, err := parseNIST(text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func mustReplayNIST(t *testing.T, file *nistSequence, seed uint64, adjust func(*config.Settings)) *nistReplay {
	t.Helper()
	replay, err := replayNIST(file, seed, adjust)
	if err != nil {
		t.Fatal(err)
	}
	return replay
}

func withoutYield(s *config.Settings) { s.Floor.Yield = false }

// TestNISTSequences logs, with -v, each use of a rule in the run that has the file's seed.
func TestNISTSequences(t *testing.T) {
	counts, files, messages := map[*nistRule]int{}, map[*nistRule]map[string]bool{}, 0
	for _, rule := range nistRules {
		files[rule] = map[string]bool{}
	}
	eachNIST(t, func(t *testing.T, file *nistSequence) {
		messages += len(file.messages)
		for i := range uint64(nistSeeds) {
			c := compareNIST(file, mustReplayNIST(t, file, file.run+i, nil))
			if c.err != nil {
				t.Fatalf("seed %d: %v\nwe sent:\n%s", file.run+i, c.err, ladderOf(c.replay.messages))
			}
			if i > 0 {
				continue
			}
			for _, u := range c.uses {
				t.Logf("%9.4f s %s: %s", u.at.Seconds(), u.user, u.rule.name)
				counts[u.rule]++
				files[u.rule][t.Name()] = true
			}
		}
		if c := compareNIST(file, mustReplayNIST(t, file, file.run, withoutYield)); c.err != nil {
			t.Errorf("with floor.yield off: %v", c.err)
		}
	})
	t.Logf("%d of NIST's messages", messages)
	for _, rule := range nistRules {
		t.Logf("%s (%s), %d uses in %d files: %s", rule.name, rule.ground, counts[rule], len(files[rule]), rule.reason)
	}
}

func ladderOf(messages []nistMessage) string {
	var text strings.Builder
	for _, m := range messages {
		fmt.Fprintf(&text, "%9.4f s %s %s %s\n", m.at.Seconds(), m.from, m.name, m.party)
	}
	return text.String()
}

// nistChanges each spoil message i, or report that they cannot.
var nistChanges = []struct {
	name  string
	apply func(s *nistSequence, i int) bool
}{
	{"missing", func(s *nistSequence, i int) bool { s.messages = slices.Delete(s.messages, i, i+1); return true }},
	{"sent twice", func(s *nistSequence, i int) bool {
		s.messages = slices.Insert(s.messages, i, s.messages[i])
		return true
	}},
	{"3 ms late", func(s *nistSequence, i int) bool { s.messages[i].at += 3 * nistTolerance; return true }},
	{"3 ms early", func(s *nistSequence, i int) bool { s.messages[i].at -= 3 * nistTolerance; return true }},
	{"from another user", func(s *nistSequence, i int) bool {
		s.messages[i].from = s.peer(s.messages[i].from)
		return len(s.users) > 1
	}},
	{"swapped with the next", func(s *nistSequence, i int) bool {
		m := s.messages[i:]
		if len(m) < 2 || m[0].nistContent == m[1].nistContent {
			return false
		}
		m[0].nistContent, m[1].nistContent = m[1].nistContent, m[0].nistContent
		return true
	}},
}

// Every change to every message must show, unless a rule had set that message aside.
func TestNISTChangedSequencesFail(t *testing.T) {
	var tried, excused int
	eachNIST(t, func(t *testing.T, file *nistSequence) {
		replay := mustReplayNIST(t, file, file.run, nil)
		clean := compareNIST(file, replay)
		if clean.err != nil {
			t.Fatal(clean.err)
		}
		for i, m := range file.messages {
			if clean.excused[m.line] {
				excused++
				continue
			}
			for _, change := range nistChanges {
				changed := *file
				if changed.messages = slices.Clone(file.messages); !change.apply(&changed, i) {
					continue
				}
				if tried++; compareNIST(&changed, replay).err == nil {
					t.Errorf("not noticed: line %d %s", m.line, change.name)
				}
			}
		}
	})
	t.Logf("%d changes tried; rules had set %d messages aside", tried, excused)
}

// nistSample is ours, in NIST's format, so that the comparison is tested without the vectors.
const nistSample = `# users: P=7 Q=9; group 1; random run 1; non-default: P ConfirmMode=false
 2.000000 P user call
 2.000000 P send GROUP CALL PROBE | grpId=1
 2.040000 P send GROUP CALL PROBE | grpId=1
 2.080000 P send GROUP CALL PROBE | grpId=1
 2.120000 P send GROUP CALL PROBE | grpId=1
 2.150000 P send GROUP CALL ANNOUNCEMENT | callId=5 callType=1 origId=7 confirmMode=false probeResp=false
 2.150000 P state call: S2 -> S3
 2.150000 P state type: T0 -> T2
 2.150050 Q state call: S1 -> S3
 2.150050 Q state type: T0 -> T2
 12.000000 Q send GROUP CALL ANNOUNCEMENT | callId=5 callType=1 origId=7 confirmMode=false probeResp=false
 22.000000 Q send GROUP CALL ANNOUNCEMENT | callId=5 callType=1 origId=7 confirmMode=false probeResp=false
 30.000000 Q user press
 30.000000 Q send Floor Request | indicator=0x8000 priority=1
 30.010000 Q user release
 30.010000 Q send Floor Release | userId=9
`

func TestNISTComparisonCanFail(t *testing.T) {
	timer := func(which ptt.Timer, d time.Duration) func(*config.Settings) {
		return func(s *config.Settings) {
			if err := s.Timers.Set(which, d); err != nil {
				t.Fatal(err)
			}
		}
	}
	for _, test := range []struct {
		name   string
		edits  []string
		adjust func(*config.Settings)
		want   string
	}{
		{name: "unchanged"},
		{name: "missing message", edits: []string{" 30.010000 Q send", "#"}, want: "we alone sent"},
		{name: "swapped order", edits: []string{"Floor Request | indicator=0x8000 priority=1", "Floor Release |", "Floor Release |", "Floor Request | indicator=0x8000 priority=1"}, want: "line 15"},
		{name: "wrong gap", edits: []string{"2.080000", "2.085000"}, want: "line 5"},
		{name: "wrong field", edits: []string{"priority=1", "priority=2"}, want: "line 15"},
		{name: "other setting", edits: []string{"P ConfirmMode=false", "none"}, want: "line 7"},
		{name: "our probes are slow", adjust: timer(ptt.TFG3, 45*time.Millisecond), want: "line 4"},
		{name: "we announce too often", adjust: timer(ptt.TFG2, 5*time.Second), want: "too soon"},
		{name: "we announce too seldom", adjust: timer(ptt.TFG2, 25*time.Second), want: "no announcement in time"},
		{name: "unknown setting", edits: []string{"ConfirmMode=", "Colour="}, want: "unknown setting"},
		{name: "unknown action", edits: []string{"user release", "user whistle"}, want: "unknown action"},
	} {
		t.Run(test.name, func(t *testing.T) {
			file, err := parseNIST(strings.NewReplacer(test.edits...).Replace(nistSample))
			var replay *nistReplay
			if err == nil {
				replay, err = replayNIST(file, file.run, test.adjust)
			}
			if err == nil {
				err = compareNIST(file, replay).err
			}
			if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

func FuzzParseNIST(f *testing.F) {
	f.Add(nistSample)
	f.Fuzz(func(t *testing.T, text string) {
		if file, err := parseNIST(text); err == nil && slices.ContainsFunc(file.messages, func(m nistMessage) bool { return file.index(m.from) < 0 }) {
			t.Error("accepted a message from nobody")
		}
	})
}
