package gateway

import (
	"math"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// maxBacklog bounds the speech that waits for the floor: 3 s.
const maxBacklog = 150

// spokenFrame is a frame and the time of its first sample.
type spokenFrame struct {
	samples media.Frame
	at      time.Duration
}

// backlog is a ring of the frames that have been spoken but not yet sent.
type backlog struct {
	frames      []spokenFrame // made at the first press
	head, count int
}

// push returns the slot of a new frame, and whether the oldest made way for it.
func (b *backlog) push() (slot *spokenFrame, overflow bool) {
	if b.frames == nil {
		b.frames = make([]spokenFrame, maxBacklog)
	}
	if overflow = b.count == maxBacklog; overflow {
		b.pop()
	}
	b.count++
	return &b.frames[(b.head+b.count-1)%maxBacklog], overflow
}

// pop returns the oldest frame, valid until the next push.
func (b *backlog) pop() *spokenFrame {
	frame := &b.frames[b.head]
	b.head, b.count = (b.head+1)%maxBacklog, b.count-1
	return frame
}

// silencePeak turns a level in dBFS into a sample value.
func silencePeak(dbfs float64) int { return int(32768 * math.Pow(10, dbfs/20)) }

func silent(frame *media.Frame, peak int) bool {
	for _, sample := range frame {
		if int(sample) > peak || int(sample) < -peak {
			return false
		}
	}
	return true
}
