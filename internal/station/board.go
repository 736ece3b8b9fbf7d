package station

import (
	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// openBoard is the first wiring, so that a line left active by a crash goes idle
// whatever fails later. The kernel refuses the lines to a second copy of the radio.
func (s *Station) openBoard(settings *config.Settings, _ *gateway.Devices) (err error) {
	if len(settings.Inputs())+len(settings.Outputs()) > 0 {
		s.board, err = board.Open(settings)
	}
	if s.board != nil {
		s.parts = append(s.parts, part{stop: s.board.Close})
	}
	return err
}

// wireBoard is the last, since it follows the speaker that the others chose.
func (s *Station) wireBoard(settings *config.Settings, devices *gateway.Devices) error {
	if s.board == nil {
		return nil
	}
	devices.Inputs = s.board.Inputs
	if play := devices.Speaker; settings.Board.ReceiveLED.Name != "" {
		devices.Speaker = func(frame *media.Frame) {
			if s.board.Heard(); play != nil {
				play(frame)
			}
		}
	}
	if s.audio != nil {
		s.audio.OnPlaying(s.board.SetPlaying)
		if settings.Legacy.Key.Name != "" {
			// A cue would key the legacy radio over the very talker that it answers.
			s.audio.SetCues(false)
			s.audio.SetPlaybackDelay(settings.Legacy.Lead)
		}
	}
	var events *event.Subscription
	s.parts = append(s.parts, part{
		prepare: func() (err error) { events, err = s.Events.Subscribe(false); return err },
		start:   func() error { s.board.Start(s.Radio, events.C); return nil },
	})
	return nil
}

func (s *Station) idleBoard() error {
	if s.board == nil {
		return nil
	}
	return s.board.Idle()
}
