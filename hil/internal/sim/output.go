package sim

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

// output writes a run's files. Unlike a live radio it may wait for the disk.
type output struct {
	Options
	events  *json.Encoder
	closers []func() error
	err     error
}

// prepare gives a new world its bearer and its files.
func (w *world) prepare(options Options) (*output, error) {
	o := &output{Options: options}
	if o.Sidelink {
		if err := errors.Join(media.AMRWB.Available(), w.useSidelink(o.Seed)); err != nil {
			return nil, err
		}
	}
	if o.Out == "" {
		return o, nil
	}
	if err := os.MkdirAll(o.Out, 0o755); err != nil {
		return nil, err
	}
	o.clearJournals()
	w.files = o
	o.events, w.tap = json.NewEncoder(o.create("events.jsonl")), o.capture("capture.pcapng")
	if o.Sidelink {
		w.sidelink.tap = o.capture("pc5.pcapng")
	}
	if o.err != nil {
		return nil, o.close()
	}
	return o, nil
}

func (o *output) capture(name string) func(time.Time, radio.Datagram) {
	file := o.create(name)
	if file == nil {
		return nil
	}
	writer, err := capture.NewWriter(file)
	if o.note(err); err != nil {
		return nil
	}
	o.closers = append(o.closers, writer.Flush)
	return func(at time.Time, d radio.Datagram) { o.note(writer.Write(at, d)) }
}

func (o *output) note(err error) { o.err = cmp.Or(o.err, err) }

func (o *output) create(name string) *bufio.Writer {
	file, err := os.Create(filepath.Join(o.Out, name))
	if o.note(err); err != nil {
		return nil
	}
	w := bufio.NewWriter(file)
	o.closers = append(o.closers, file.Close, w.Flush)
	return w
}

func (o *output) event(e *event.Event) {
	if o.Watch != nil {
		o.Watch(e)
	}
	if o.events != nil {
		o.note(o.events.Encode(e))
	}
}

func (o *output) speaker(name string) func(*media.Frame) {
	if o.Out != "" {
		w, err := wav.Create(filepath.Join(o.Out, name+".wav"))
		if o.note(err); err == nil {
			o.closers = append(o.closers, w.Close)
			return func(f *media.Frame) { o.note(w.Write(f[:])) }
		}
	}
	return func(*media.Frame) {}
}

// screen writes what a station sees, in Annex B form, to one file for each sender.
func (o *output) screen(name string) func(sender string, f *h264.Frame) {
	files := map[string]*bufio.Writer{}
	return func(sender string, f *h264.Frame) {
		if o.Out == "" || o.err != nil {
			return
		}
		if files[sender] == nil {
			files[sender] = o.create(name + "-from-" + sender + ".h264")
		}
		if w := files[sender]; w != nil {
			_, err := w.Write(f.Data)
			o.note(err)
		}
	}
}

func (o *output) close() error {
	for i := len(o.closers) - 1; i >= 0; i-- {
		o.note(o.closers[i]())
	}
	return o.err
}
