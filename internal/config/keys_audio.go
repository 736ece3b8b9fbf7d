package config

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

var (
	codecs = []option[media.Codec]{{"amr-wb", media.AMRWB}, {"l16", media.L16}}
	// The AMR-WB modes in kbit/s.
	bitrates = []option[int]{
		{"6.6", 0}, {"6.60", 0}, {"8.85", 1}, {"12.65", 2}, {"14.25", 3},
		{"15.85", 4}, {"18.25", 5}, {"19.85", 6}, {"23.05", 7}, {"23.85", 8},
	}
)

func (s *Settings) audioKeys() []key {
	a := &s.Audio
	return []key{
		{"audio.input", fileOrCard(&a.Input), "Sound card (`alsa:NAME`, `plughw:1,0`, `default`), or a WAV file, played from its start at each press"},
		{"audio.output", fileOrCard(&a.Output), "Sound card, or a WAV file, that receives what the radio hears"},
		{"audio.codec", choice(&a.Codec, codecs...), "Codec of the calls that this radio starts: `amr-wb`, or `l16` for bit-exact lab work"},
		{"audio.bitrate", choice(&a.Mode, bitrates...).unquoted(), "AMR-WB rate in kbit/s: 6.6, 8.85, 12.65, 14.25, 15.85, 18.25, 19.85, 23.05 or 23.85"},
		{"audio.octet_align", onOff(&a.OctetAlign), "AMR-WB packing (RFC 4867): octet-aligned, or else bandwidth-efficient"},
		{"audio.dtx", onOff(&a.DTX), "Send comfort noise frames in the pauses of AMR-WB speech"},
		{"audio.frames_per_packet", whole(&a.FramesPerPacket, 1, 12), "20 ms frames in one RTP packet, 1 to 12 (with `l16`, 1 or 2)"},
		{"audio.payload_type", whole(&a.PayloadType, 96, 127), "RTP payload type of the calls that this radio starts, 96 to 127"},
		{"audio.silence_level", decimal(&a.SilenceLevel, -120, 0), "Peak level in dBFS below which sound between press and grant is dropped as silence"},
		{"audio.jitter_min", duration(&a.MinDelay, time.Millisecond, 2*time.Second), "Least delay of the jitter buffer, 1ms to 2s"},
		{"audio.jitter_max", duration(&a.MaxDelay, time.Millisecond, 2*time.Second), "Greatest delay of the jitter buffer, 1ms to 2s"},
	}
}
