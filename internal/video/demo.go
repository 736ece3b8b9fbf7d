// Package video joins a radio to cameras, players, files and browsers. None of
// them can hold the radio up.
package video

import (
	"bytes"
	_ "embed"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// The clip is ffmpeg's test pattern, made with ffmpeg 5.1:
//
//	ffmpeg -f lavfi -i testsrc=size=320x240:rate=20:duration=6 -pix_fmt yuv420p \
//	  -c:v libx264 -profile:v baseline -g 10 -sc_threshold 0 -b:v 140k -maxrate 160k \
//	  -bufsize 80k -bsf:v filter_units=remove_types=6 demo.h264
//
//go:embed demo.h264
var demoClip []byte

// DemoClip is 6 s of a moving pattern, with a keyframe each half second.
func DemoClip() (*h264.Clip, error) { return h264.Read(bytes.NewReader(demoClip), 20) }
