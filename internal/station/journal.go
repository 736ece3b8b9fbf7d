package station

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

// Version is the program's, for the journal.
var Version = "(devel)"

// syncEvery is how much of the journal a power cut may take.
const syncEvery = 3 * time.Second

// wireJournal comes after the wirings that set the speaker and the taps, since it listens in on them.
func (s *Station) wireJournal(settings *config.Settings, devices *gateway.Devices) error {
	j := settings.Journal
	if j.Dir == "" {
		return nil
	}
	run, warn := journal.NewRun(), s.warner("journal")
	folder := record.NewFolder(j.Dir, run, j.MaxSize)
	writer := journal.NewWriter(journal.NewHeader(settings, Version, run), journal.Options{
		Create:   func(header []byte) (io.WriteCloser, error) { return folder.Create(record.EventsExt, header) },
		FileSize: folder.FileSize(), Transitions: j.Transitions, Warn: warn,
	})
	var (
		events  *event.Subscription
		workers sync.WaitGroup
	)
	s.parts = append(s.parts, part{
		prepare: func() (err error) {
			events, err = s.Events.Subscribe(true)
			return err
		},
		start: func() error {
			ended := make(chan struct{})
			workers.Go(func() { s.keepJournal(writer, events); close(ended) })
			workers.Go(func() { keepSynced(folder, ended) })
			return nil
		},
		stop: func() error {
			workers.Wait()
			return errors.Join(writer.Close(), folder.Close())
		},
	})
	if j.Capture {
		capture := folder.Capture(warn)
		devices.Sent, devices.Received = alsoTo(capture, devices.Sent), alsoTo(capture, devices.Received)
		s.addFile(capture)
	}
	if j.Speech {
		speech, speaker := folder.Speech(warn), devices.Speaker
		devices.Speaker = func(frame *media.Frame) {
			if speech.Play(frame); speaker != nil {
				speaker(frame)
			}
		}
		s.addFile(speech)
	}
	return nil
}

func alsoTo(capture record.Capture, tap func(time.Time, radio.Datagram)) func(time.Time, radio.Datagram) {
	return func(at time.Time, d radio.Datagram) {
		if capture.Add(at, d); tap != nil {
			tap(at, d)
		}
	}
}

// keepJournal runs until the radio stops.
func (s *Station) keepJournal(w *journal.Writer, events *event.Subscription) {
	sample := time.NewTicker(journal.SampleEvery)
	defer sample.Stop()
	for {
		select {
		case e, running := <-events.C:
			if !running {
				return
			}
			w.Event(e)
		case <-sample.C:
			status, err := s.Status()
			if err != nil {
				continue
			}
			now := time.Now()
			for range len(events.C) { // these came first
				w.Event(<-events.C)
			}
			w.Tick(status.Uptime, now)
			if link := status.Sidelink; link != nil {
				peers := make([]pc5.Peer, len(link.Peers))
				for i, p := range link.Peers {
					peers[i] = p.Peer
				}
				w.Sidelink(status.Uptime, now, string(link.State), link.Layer2, peers)
			}
		}
	}
}

// keepSynced has a goroutine of its own because an SD card can take seconds to sync.
func keepSynced(folder *record.Folder, ended <-chan struct{}) {
	tick := time.NewTicker(syncEvery)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			folder.Sync()
		case <-ended:
			return
		}
	}
}
