// Package testcard gives each sender of a scenario a clip that a receiver's
// pictures can be told by, as package tone does for speech.
package testcard

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/video"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// Interval is the time for which each picture stands.
const Interval = 50 * time.Millisecond

// The mark is an SEI message of unregistered user data (H.264 D.1.6), which decoders pass over.
const (
	uuid  = "sidelink-gw card"
	label = "%02d/%04d" // the station, and the picture's number
)

var startCode = []byte{0, 0, 0, 1}

var clips = func() (all [tone.Voices]func() (*h264.Clip, error)) {
	for station := range all {
		all[station] = sync.OnceValues(func() (*h264.Clip, error) { return mark(station, 0) })
	}
	return all
}()

// Clip returns the demo clip with a station's mark in each picture. It is shared: do not change it.
func Clip(station int) (*h264.Clip, error) { return clips[station]() }

// mark lengthens the marks to bring the clip up to a rate in bits a second.
func mark(station, bitrate int) (*h264.Clip, error) {
	plain, err := video.DemoClip()
	if err != nil {
		return nil, err
	}
	var stream []byte
	for i, f := range plain.Frames {
		text := []byte(uuid + fmt.Sprintf(label, station, i))
		text = append(text, bytes.Repeat([]byte{' '}, max(len(f.Data)*bitrate/plain.Bitrate()-len(f.Data)-len(text), 0))...)
		sei := slices.Concat([]byte{6, 5}, bytes.Repeat([]byte{255}, len(text)/255), []byte{byte(len(text) % 255)}, text, []byte{0x80})
		slice := bytes.LastIndex(f.Data, startCode) // the clip has one to a picture, and SEI must precede it
		stream = append(stream, slices.Concat(f.Data[:slice], startCode, sei, f.Data[slice:])...)
	}
	return h264.Read(bytes.NewReader(stream), float64(time.Second/Interval))
}

// Padded returns the clip at a higher rate in bits a second. Each picture grows
// by the same factor, so keyframes still come as bursts.
func Padded(bitrate int) (*h264.Clip, error) { return mark(0, bitrate) }

// Identify returns which of the first n stations sent a picture, if it is octet for octet one of theirs.
func Identify(f *h264.Frame, n int) (station int, ok bool) {
	_, text, marked := bytes.Cut(f.Data, []byte(uuid))
	if !marked {
		return 0, false
	}
	var number int
	if _, err := fmt.Fscanf(bytes.NewReader(text), label, &station, &number); err != nil || station < 0 || station >= n || number < 0 {
		return 0, false
	}
	clip, err := Clip(station)
	return station, err == nil && number < len(clip.Frames) && bytes.Equal(clip.Frames[number].Data, f.Data)
}
