package station

import (
	"errors"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

var cues = map[event.Kind]audio.Cue{
	event.FloorGranted: audio.Granted,
	event.FloorDenied:  audio.Denied,
	event.FloorLost:    audio.Denied,
	event.FloorQueued:  audio.Queued,
	event.FloorWarning: audio.TimeRunningOut,
	event.AlertRaised:  audio.Alert,
}

var errCardWorks = errors.New("the sound card works again")

// wireAudio sets s.audio if either direction is a sound card.
func (s *Station) wireAudio(settings *config.Settings, devices *gateway.Devices) error {
	c := audio.Config{
		Capture: settings.Card.Capture(), Playback: settings.Card.Playback(), Cues: settings.Card.Cues, CueLevel: settings.Card.CueLevel,
		Frame:  func(frame *media.Frame, age time.Duration) { s.CaptureCard(frame, age) },
		Wanted: func() bool { return s.WantsCard() },
		InputFault: func(err error) {
			s.SetMicrophone(err)
			s.warnOfCard("audio.input", err)
		},
		OutputFault: func(err error) { s.warnOfCard("audio.output", err) },
	}
	if devices.Recording == nil && !devices.SoundCard && audio.IsCard(settings.Audio.Input) {
		c.Input, devices.SoundCard = settings.Audio.Input, true
	}
	if devices.Speaker == nil && audio.IsCard(settings.Audio.Output) {
		c.Output = settings.Audio.Output
	}
	if c.Input == "" && c.Output == "" {
		return nil
	}
	s.audio = audio.New(c)
	devices.Audio = s.audio.Status
	p := part{start: func() error { s.audio.Start(); return nil }, stop: s.audio.Close}
	if c.Output != "" {
		devices.Speaker, devices.Clocked, p.prepare = s.audio.Play, true, s.followCues
	}
	s.parts = append(s.parts, p)
	return nil
}

// warnOfCard gives the good news a topic of its own, since each topic is rate-limited.
func (s *Station) warnOfCard(topic string, fault error) {
	if fault == nil {
		topic, fault = topic+" restored", errCardWorks
	}
	s.Warn(topic, fault)
}

// followCues takes cues from the event stream, where they cannot hold up the floor.
func (s *Station) followCues() error {
	events, err := s.Events.Subscribe(false)
	if err != nil {
		return err
	}
	go func() {
		for e := range events.C {
			if cue, ok := cues[e.Kind]; ok {
				s.audio.Cue(cue)
			}
		}
	}()
	return nil
}
