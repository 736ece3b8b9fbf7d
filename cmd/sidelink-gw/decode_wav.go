package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
)

// withSpeech runs decode with d writing speech to dir, and lists the files on log.
func withSpeech(d *dissect.Dissector, dir string, log io.Writer, decode func() error) (err error) {
	files := 0
	d.Speech, err = dissect.NewSpeech(dir, func(f dissect.File) {
		files++
		fmt.Fprintf(log, "wrote %s: %v of %s", f.Path, f.Duration, f.Codec)
		if f.Guessed {
			fmt.Fprint(log, " (told from the payload: no SDP describes it)")
		}
		if f.MadeUp > 0 {
			fmt.Fprintf(log, ", %v of it made up for lost packets", f.MadeUp)
		}
		fmt.Fprintln(log)
	})
	if err != nil {
		return fmt.Errorf("--wav needs a folder that can be written: %w", err)
	}
	err = decode()
	if fault := d.Speech.Close(); fault != nil {
		return errors.Join(err, fmt.Errorf("cannot write the speech: %w", fault))
	}
	if files == 0 && err == nil {
		fmt.Fprintln(log, "no WAV file was written: the capture holds no speech that could be read")
	}
	return err
}
