package sim

import (
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
)

// JournalDir is the folder below Options.Out that has a folder for each radio.
const JournalDir = "journal"

// clearJournals removes those of an earlier simulation, which a report would merge with this one's.
func (o *output) clearJournals() {
	dir := filepath.Join(o.Out, JournalDir)
	old, _ := fs.Glob(os.DirFS(dir), "*/*-sim.jsonl") // the pattern is well-formed
	for _, name := range old {
		o.note(os.Remove(filepath.Join(dir, name)))
	}
}

// journal returns an Emit that keeps a node's journal, with a file for each
// start, before it calls next. It puts nothing on the agenda and draws no
// random number, so a run is the same with and without it.
func (o *output) journal(n *node, next func(*event.Event)) func(*event.Event) {
	var w *journal.Writer
	var starts int
	var sampleAt time.Duration
	return func(e *event.Event) {
		if e.Kind == event.Started && !n.scripted {
			starts++
			w, sampleAt = o.beginJournal(n, starts), journal.SampleEvery
		}
		if w != nil {
			if st := n.station; st != nil && st.stack != nil && (e.Mono >= sampleAt || e.Kind == event.Stopped) {
				w.Sidelink(e.Mono, e.Wall, "healthy", st.stack.Stats(), st.stack.Peers())
				sampleAt = e.Mono + journal.SampleEvery
			}
			w.Event(e)
		}
		next(e)
	}
}

func (o *output) beginJournal(n *node, start int) *journal.Writer {
	dir := filepath.Join(JournalDir, filepath.Base(event.Name(n.settings.User)))
	o.note(os.MkdirAll(filepath.Join(o.Out, dir), 0o755))
	file := o.create(filepath.Join(dir, fmt.Sprintf("%08d-sim.jsonl", start)))
	if file == nil {
		return nil
	}
	run := fnv.New64a()
	fmt.Fprint(run, o.Seed, n.index, start)
	w := journal.NewStream(journal.NewHeader(n.settings, "simulator", fmt.Sprintf("%016x", run.Sum64())), file)
	o.closers = append(o.closers, w.Close)
	return w
}
