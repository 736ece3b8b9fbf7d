package audio

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// linger is how many silent frames keep the card running after a sound, for the next one.
const linger = 50

// Play queues a frame of speech. While the card is out of order it is discarded.
func (d *Device) Play(frame *media.Frame) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.audible() {
		d.mixer.push(frame)
		d.rouse()
	}
}

// Cue mixes a tone over whatever is playing, unless cues are off.
func (d *Device) Cue(cue Cue) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.audible() && d.config.Cues {
		d.mixer.cue(d.tones[cue])
		d.rouse()
	}
}

// SetCues switches the cue tones on or off.
func (d *Device) SetCues(on bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.config.Cues = on
}

// SetPlaybackDelay makes Playing true at least this long before sound goes out,
// for a transmitter or amplifier to come up. No speech is lost by it.
func (d *Device) SetPlaybackDelay(delay time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.mixer.lead = frames(min(max(delay, 0), MaxPlaybackDelay))
}

// Playing is true from when speech or a cue is queued until it has left the
// card, or the card has failed.
func (d *Device) Playing() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.playing
}

// OnPlaying adds a function that is told each change of Playing, in order, with
// no lock held. It must be quick, since playback waits for it.
func (d *Device) OnPlaying(f func(playing bool)) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.onPlaying = append(d.onPlaying, f)
}

func (d *Device) audible() bool { return d.config.Output != "" && d.out.fault == nil }

func (d *Device) rouse() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

func (d *Device) setPlaying(playing bool) {
	d.mu.Lock()
	changed, watchers := d.playing != playing, d.onPlaying
	if d.playing = playing; changed {
		d.mixer.warm = 0
	}
	d.mu.Unlock()
	if changed {
		for _, f := range watchers {
			f(playing)
		}
	}
}

func (d *Device) pending() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.mixer.pending()
}

// play holds the card open, and feeds it only while there is something to hear.
func (d *Device) play(ctx context.Context) error {
	p, err := OpenPlayback(d.config.Output, d.config.Playback)
	if err != nil {
		return err
	}
	defer p.Close()
	defer context.AfterFunc(ctx, p.child.kill)()
	defer d.setPlaying(false)
	if err := p.Drain(); err != nil {
		return err
	}
	d.setFault(&d.out, nil)
	look := time.NewTicker(retryEvery)
	defer look.Stop()
	for err = d.stream(p); err == nil; {
		select {
		case <-ctx.Done():
			return nil
		case <-p.child.exited:
			return p.child.explain(io.EOF)
		case <-look.C:
			// An aplay that waits for input does not notice that its card has gone.
			var pcm string
			if pcm, err = Resolve(d.config.Output); err == nil && pcm != p.child.pcm {
				err = fmt.Errorf("the card has moved from %s to %s", p.child.pcm, pcm)
			}
		case <-d.wake:
			if !d.pending() {
				continue
			}
			d.setPlaying(true)
			// With the card's buffer full, its clock paces every frame that follows.
			if err = p.silence(p.depth - 1); err == nil {
				err = d.stream(p)
			}
		}
	}
	return err
}

// stream feeds a running card until it has been silent for a while.
func (d *Device) stream(p *Playback) error {
	for quiet := p.depth + 1; quiet <= p.depth+linger; quiet++ {
		if err := p.awaitRoom(); err != nil {
			return err
		}
		if d.pending() {
			quiet = 0
		}
		d.setPlaying(quiet <= p.depth)
		var frame media.Frame
		d.mu.Lock()
		if quiet == 0 || !d.mixer.pending() { // or it came just now, and Playing must be first
			frame = d.mixer.pull()
		}
		heard := frame
		p.gain.apply(&heard)
		d.out.meter.Add(time.Now(), &heard)
		d.mu.Unlock()
		if err := p.put(frame); err != nil {
			return err
		}
	}
	return nil
}
