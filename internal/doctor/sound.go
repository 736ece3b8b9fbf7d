package doctor

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	listenFrames = 50
	// Even a quiet room moves a microphone above deadLevel. Both are peaks in dBFS.
	deadLevel, clipLevel = -85, -0.5
)

func (e *exam) sound(ctx context.Context) {
	s := e.Settings
	if s == nil || !audio.IsCard(s.Audio.Input) && !audio.IsCard(s.Audio.Output) {
		e.note(Skip, "no sound card is set; this machine has: %s", cardList())
		return
	}
	var running audio.Status
	if e.running != nil && e.running.Audio != nil {
		running = *e.running.Audio
	}
	if name := s.Audio.Input; audio.IsCard(name) {
		port := running.Input
		if port == nil || port.Card != name {
			port = probe(name, func() (audio.Level, error) { return listen(ctx, name, s.Card.Capture()) })
		}
		e.judgeMicrophone(port)
	}
	if name := s.Audio.Output; audio.IsCard(name) {
		port := running.Output
		if port == nil || port.Card != name {
			port = probe(name, func() (audio.Level, error) { return audio.Level{}, playSilence(ctx, name, s.Card.Playback()) })
		}
		if !e.cardFailed("audio.output", port) {
			e.note(OK, "audio.output: %s plays", name)
		}
	}
}

func cardList() string {
	cards, err := audio.Cards()
	if err != nil {
		return err.Error()
	}
	var names []string
	for _, c := range cards {
		names = append(names, c.String())
	}
	return listOrNone(names)
}

func probe(name string, try func() (audio.Level, error)) *audio.PortStatus {
	level, err := try()
	if err != nil {
		return &audio.PortStatus{Card: name, Fault: err.Error()}
	}
	return &audio.PortStatus{Card: name, Level: level}
}

func (e *exam) cardFailed(key string, port *audio.PortStatus) bool {
	remedy := "plug the card in, or name one that `aplay -l` and `arecord -l` list"
	switch {
	case port.Fault == "":
		return false
	case strings.Contains(port.Fault, "; this machine has"): // a list, and no remedy
		e.advise(Fail, key+": "+port.Fault, remedy)
	case strings.Contains(port.Fault, "alsa-utils"):
		e.advise(Fail, key+": "+port.Fault, "sudo apt install alsa-utils")
	default:
		e.relay(Fail, key+": "+port.Fault, remedy)
	}
	return true
}

func (e *exam) judgeMicrophone(port *audio.PortStatus) {
	if e.cardFailed("audio.input", port) {
		return
	}
	switch text := fmt.Sprintf("audio.input: %s records, peak %.0f dBFS", port.Card, port.Peak); {
	case port.Peak <= deadLevel && e.Settings.Board.Mute.Name != "":
		e.note(OK, "%s; board.mute silences it between presses", text)
	case port.Peak <= deadLevel && e.Settings.Legacy.Squelch.Name == "":
		e.advise(Warn, text+", which is no signal at all", "check the plug, and unmute and raise the capture level in alsamixer")
	case port.Peak >= clipLevel:
		e.advise(Warn, text+", so it clips", "lower the capture level in alsamixer, or audio.input_gain")
	default:
		e.note(OK, "%s", text)
	}
}

// listen gives the level at the end of a second, by when a card's switch-on click is over.
func listen(ctx context.Context, name string, o audio.Options) (audio.Level, error) {
	c, err := audio.OpenCapture(name, o)
	if err != nil {
		return audio.Level{}, err
	}
	defer c.Close()
	defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	var meter audio.Meter
	var frame media.Frame
	began := time.Now()
	at := began
	for range listenFrames {
		if _, err := c.Read(&frame); err != nil {
			return audio.Level{}, err
		}
		at = at.Add(media.FrameDuration)
		meter.Add(at, &frame)
	}
	if time.Since(began) < at.Sub(began)/2 {
		return audio.Level{}, fmt.Errorf("%s delivers sound faster than real time; name a real card", name)
	}
	return meter.Level(at), nil
}

func playSilence(ctx context.Context, name string, o audio.Options) error {
	p, err := audio.OpenPlayback(name, o)
	if err != nil {
		return err
	}
	defer p.Close()
	defer context.AfterFunc(ctx, func() { _ = p.Close() })()
	for range 10 {
		if err := p.Write(&media.Frame{}); err != nil {
			return err
		}
	}
	return p.Drain()
}

func (e *exam) codec(context.Context) {
	const remedy = "sudo apt install libvo-amrwbenc0 libopencore-amrwb0"
	switch err := media.AMRWB.Available(); {
	case err == nil:
		e.note(OK, "the AMR-WB encoder and decoder load")
	case e.Settings != nil && e.Settings.Audio.Codec != media.AMRWB:
		e.advise(Warn, "other radios' AMR-WB calls cannot be joined: "+err.Error(), remedy)
	default:
		e.advise(Fail, err.Error(), remedy)
	}
}
