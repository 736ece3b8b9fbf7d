package video

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

const (
	// playerPause is the least time from a player's failure to the next start.
	playerPause = 5 * time.Second
	// playerStall is how long a player may take over one frame.
	playerStall = 10 * time.Second
)

// NewPlayers runs a command for each stream, and writes the stream to its
// standard input in Annex B form.
func NewPlayers(args []string, warn func(error)) *Sink {
	return newSink(warn, func(_ int, done <-chan struct{}) output { return &player{args: args, done: done} })
}

type player struct {
	args    []string
	done    <-chan struct{}
	process *process
	failed  time.Time
}

func (p *player) begin() error { return nil }

func (p *player) write(f *h264.Frame) (err error) {
	if p.process == nil {
		if !f.Key || time.Since(p.failed) < playerPause || p.closing() {
			return nil
		}
		p.process, err = startProcess(p.args, toChild)
	}
	if err == nil {
		err = p.feed(f.Data)
	}
	if err == nil {
		return nil
	}
	p.endStream()
	p.failed = time.Now()
	return fmt.Errorf("%s %w; it is tried again after %v. Check video.player", p.args[0], err, playerPause)
}

func (p *player) closing() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// feed writes in steps, so that a hung player does not hold up Close.
func (p *player) feed(data []byte) error {
	for began := time.Now(); ; {
		_ = p.process.pipe.SetWriteDeadline(time.Now().Add(grace))
		n, err := p.process.pipe.Write(data)
		switch data = data[n:]; {
		case err == nil:
			return nil
		case errors.Is(err, os.ErrDeadlineExceeded) && time.Since(began) < playerStall && !p.closing():
		case p.process.exitsWithin(grace / 2):
			return p.process.ending()
		default:
			return errors.New("has stopped reading its input")
		}
	}
}

func (p *player) endStream() {
	if p.process != nil {
		p.process.stop(grace)
		p.process = nil
	}
}

func (p *player) close() error {
	p.endStream()
	return nil
}
