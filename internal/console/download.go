package console

import (
	"archive/zip"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
)

const maxDownloads = 2

// journalFile matches the journal's own files, and nothing else that lies in its folder.
var journalFile = regexp.MustCompile(`^\d{8}-\w+\.(jsonl|pcapng|wav)$`)

func (a *api) journalFiles(extension string) (paths []string) {
	dir := a.settings.Journal.Dir
	entries, _ := os.ReadDir(dir) // no folder, no files
	for _, e := range entries {
		if m := journalFile.FindStringSubmatch(e.Name()); m != nil && e.Type().IsRegular() && (extension == "" || m[1] == extension) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

func (a *api) downloadCapture(w http.ResponseWriter, _ *http.Request) {
	paths := a.journalFiles("pcapng")
	if a.settings.Capture != "" {
		paths = []string{a.settings.Capture}
	}
	// A pcapng file may hold several sections, one after another.
	a.download(w, "capture.pcapng", paths, "there is no capture: set capture, or journal.capture", func(out io.Writer) (err error) {
		for i := 0; i < len(paths) && err == nil; i++ {
			err = copyFile(paths[i], func(os.FileInfo) (io.Writer, error) { return out, nil })
		}
		return err
	})
}

func (a *api) downloadJournal(w http.ResponseWriter, _ *http.Request) {
	paths := a.journalFiles("")
	a.download(w, "journal.zip", paths, "there is no journal: set journal.dir", func(out io.Writer) (err error) {
		archive := zip.NewWriter(out)
		for i := 0; i < len(paths) && err == nil; i++ {
			err = copyFile(paths[i], func(info os.FileInfo) (io.Writer, error) {
				// Stored, not compressed: the CPU belongs to speech.
				return archive.CreateHeader(&zip.FileHeader{Name: info.Name(), Modified: info.ModTime()})
			})
		}
		return errors.Join(err, archive.Close())
	})
}

func (a *api) download(w http.ResponseWriter, name string, paths []string, missing string, write func(io.Writer) error) {
	if len(paths) == 0 {
		refuse(w, http.StatusNotFound, errors.New(missing))
		return
	}
	leave, ok := seat(w, a.downloads, "downloads")
	if !ok {
		return
	}
	defer leave()
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", "attachment; filename="+name)
	if write(promptWriter{w}) != nil {
		panic(http.ErrAbortHandler) // so that the client does not take a part for the whole
	}
}

// copyFile copies as much as a growing file holds now. One that was rotated away is left out.
func copyFile(path string, to func(os.FileInfo) (io.Writer, error)) error {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	out, err := to(info)
	if err == nil {
		_, err = io.Copy(out, io.LimitReader(f, info.Size()))
	}
	return err
}
