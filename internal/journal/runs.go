package journal

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/record"
)

// Run is the journal of one radio from a start to the next stop.
type Run struct {
	Header *Header  // of the first file that is left
	Files  []string // in order
}

// Open reads the run's files one after another.
func (run Run) Open() *Reader {
	r := NewReader("", bytes.NewReader(nil))
	r.waiting = run.Files
	return r
}

// FindRuns sorts files, and the .jsonl files in and below folders, into runs.
// It reads only their headers. Runs come by user, then in the order of their
// files' names, which for one radio is the order in which they were made.
// The error is for a path that does not exist; other faults are notes.
func FindRuns(paths ...string) (runs []Run, notes []Note, err error) {
	type part struct {
		*Header
		path string
	}
	var parts []part
	add := func(path string, err error) {
		var h *Header
		if err == nil {
			h, err = readHeader(path)
		}
		if err != nil {
			notes = append(notes, Note{File: path, Text: err.Error()})
		} else {
			parts = append(parts, part{h, path})
		}
	}
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return nil, nil, err
		}
		if !info.IsDir() {
			add(root, nil)
			continue
		}
		// Unlike filepath.WalkDir, this enters a root that is a link.
		_ = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || !entry.IsDir() && strings.HasSuffix(name, record.EventsExt) {
				add(filepath.Join(root, name), err)
			}
			return nil
		})
	}
	// Of two copies of a file, the longer was taken later.
	slices.SortStableFunc(parts, func(a, b part) int {
		if order := cmp.Or(cmp.Compare(a.User, b.User), cmp.Compare(a.Run, b.Run), cmp.Compare(a.Part, b.Part)); order != 0 {
			return order
		}
		return cmp.Compare(size(b.path), size(a.path))
	})
	for i, p := range parts {
		if i == 0 || p.User != parts[i-1].User || p.Run != parts[i-1].Run {
			runs = append(runs, Run{Header: p.Header})
		} else if p.Part == parts[i-1].Part {
			notes = append(notes, Note{File: p.path, Text: "left out as a copy of " + parts[i-1].path})
			continue
		}
		run := &runs[len(runs)-1]
		run.Files = append(run.Files, p.path)
	}
	slices.SortStableFunc(runs, func(a, b Run) int {
		return cmp.Or(cmp.Compare(a.Header.User, b.Header.User), cmp.Compare(filepath.Base(a.Files[0]), filepath.Base(b.Files[0])))
	})
	return runs, notes, nil
}

func size(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Size()
}

func readHeader(path string) (*Header, error) {
	// Opening a pipe could block for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	line, err := bufio.NewReader(io.LimitReader(file, maxLine)).ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return parseHeader(line)
}
