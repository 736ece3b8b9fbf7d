package station

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/video"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

func (s *Station) wireVideo(settings *config.Settings, devices *gateway.Devices) error {
	v := &settings.Video
	if !v.Enabled {
		return nil
	}
	if v.Output != "" {
		s.addSink(video.NewFiles(v.Output, v.MaxSize, s.warner("video.output")))
	}
	if player, err := video.PlayerCommand(v.Player); err != nil {
		return fmt.Errorf("video.player: %w", err)
	} else if player != nil {
		s.addSink(video.NewPlayers(player, s.warner("video.player")))
	}
	if devices.Clip != nil || devices.Camera != nil {
		return nil
	}
	return s.wireCamera(v, devices)
}

func (s *Station) wireCamera(v *config.Video, devices *gateway.Devices) (err error) {
	if devices.Clip = v.Clip; v.Clip == nil && v.Input != "" {
		if devices.Clip, err = h264.ReadFile(v.Input, float64(v.FPS)); err != nil {
			return fmt.Errorf("video.input: %w", err)
		}
	}
	command, err := v.CameraCommand()
	if err != nil {
		return fmt.Errorf("video.camera: %w", err)
	}
	if command != nil {
		camera := video.NewCamera(command, func(f *h264.Frame) { s.CaptureVideo(f) }, func(err error) { s.CameraFault(err) })
		devices.Camera = camera.Want
		s.parts = append(s.parts, part{stop: camera.Close})
	}
	return nil
}

func (s *Station) addSink(sink *video.Sink) {
	watch := func() error {
		s.Watch(func(p *gateway.Picture) { sink.Add(video.Source{Group: p.Group, Peer: p.Peer, SSRC: p.SSRC}, p.Frame) })
		return nil
	}
	s.parts = append(s.parts, part{prepare: watch, start: sink.Start, stop: sink.Close})
}
