package h264

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

// A clip is held in memory.
const (
	maxClipSize   = 64 << 20
	maxClipFrames = 1 << 18
	minFPS        = 0.1
	maxFPS        = 240
)

var errTooLong = fmt.Errorf("more than %d MiB or %d frames; shorten it, or play it through a camera command", maxClipSize>>20, maxClipFrames)

// Clip is a recording. Its first frame is a keyframe.
type Clip struct {
	Frames        []Frame       // in decoding order
	Interval      time.Duration // the mean time from one frame to the next
	Width, Height int           // of the first picture

	size int
}

// Bitrate is the mean number of bits a second.
func (c *Clip) Bitrate() int {
	size := 0
	for i := range c.Frames {
		size += len(c.Frames[i].Data)
	}
	if size == 0 || c.Interval <= 0 {
		return 0
	}
	return int(8 * float64(size) / (c.Interval.Seconds() * float64(len(c.Frames))))
}

// ReadFile reads a file as Read does.
func ReadFile(path string, fps float64) (*Clip, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	clip, err := Read(f, fps)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return clip, nil
}

// Read reads up to 64 MiB of Annex B or MP4, which it tells apart by content.
// The rate fps serves for a stream that does not state its own.
func Read(from io.Reader, fps float64) (*Clip, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxClipSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxClipSize {
		return nil, errTooLong
	}
	c := new(Clip)
	if len(data) >= 8 && string(data[4:8]) == "ftyp" {
		err = c.readMP4(data)
	} else {
		err = c.readAnnexB(data, fps)
	}
	if err == nil && len(c.Frames) == 0 {
		err = errors.New("holds no H.264 keyframe with its parameter sets")
	}
	if errors.Is(err, errTooLong) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w; convert it with `ffmpeg -i FILE -an -c:v libx264 -profile:v baseline -pix_fmt yuv420p -g 15 out.h264`", err)
	}
	return c, nil
}

func plausible(fps float64) bool { return fps >= minFPS && fps <= maxFPS }

func (c *Clip) add(frame *Frame, f *framer) error {
	if len(c.Frames) == 0 {
		c.Width, c.Height = f.active.Width(), f.active.Height()
	}
	if c.size += len(frame.Data); c.size > maxClipSize+maxClipSize/8 || len(c.Frames) == maxClipFrames {
		return errTooLong // repeated parameter sets can make it larger than its file
	}
	c.Frames = append(c.Frames, *frame)
	return nil
}

// readAnnexB spaces the frames evenly, in their order of presentation.
func (c *Clip) readAnnexB(data []byte, fps float64) error {
	type place struct{ frame, keyframes, count int }
	var (
		places    []place
		order     pictureOrder
		keyframes int
	)
	for r := NewReader(bytes.NewReader(data)); ; {
		frame, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		count, field := order.next(r.framer.active, r.framer.slice)
		if field {
			return errors.New("is interlaced and coded as separate fields")
		}
		if frame.Key {
			keyframes++
		}
		if stated := r.framer.active.FPS(); len(places) == 0 && plausible(stated) {
			fps = stated
		}
		places = append(places, place{len(places), keyframes, count})
		if err := c.add(frame, &r.framer); err != nil {
			return err
		}
	}
	if !plausible(fps) {
		return fmt.Errorf("states no frame rate, and %v is not from %v to %v", fps, minFPS, maxFPS)
	}
	c.Interval = time.Duration(float64(time.Second) / fps)
	slices.SortStableFunc(places, func(a, b place) int {
		return cmp.Or(cmp.Compare(a.keyframes, b.keyframes), cmp.Compare(a.count, b.count))
	})
	for shown, p := range places {
		c.Frames[p.frame].Time = time.Duration(shown) * c.Interval
	}
	return nil
}
