// Package audio is the radio's sound card. Samples pass through pipes to ALSA's
// arecord and aplay; everything above them is 16 kHz frames.
package audio

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	// retryEvery is how often a failed card is tried, and an idle one looked for.
	retryEvery = time.Second
	// A lasting fault is reported again after firstReminder, then at doubling intervals.
	firstReminder, lastReminder = time.Minute, time.Hour
	// provenAfter is how long a failed microphone must keep time to count as mended.
	provenAfter = 100 * time.Millisecond
	// maxAge is the oldest captured speech that is passed on, beyond Options.Latency.
	maxAge = 500 * time.Millisecond
)

// Config describes a Device. Its functions are called from the Device's own goroutines.
type Config struct {
	Input, Output     string // cards; "" leaves that direction out
	Capture, Playback Options
	Cues              bool
	CueLevel          float64 // dBFS
	// Frame gets all that is captured, with the age of its last sample.
	Frame func(frame *media.Frame, age time.Duration)
	// Wanted, unless nil, says whether Frame would use one now. Other frames are only good for a meter.
	Wanted func() bool
	// InputFault and OutputFault are told of a fault, reminded of it ever more
	// rarely, and given nil when it is over.
	InputFault, OutputFault func(error)
}

// Status is a Device's state. Its JSON form is part of the API.
type Status struct {
	Input  *PortStatus `json:"input,omitempty"`
	Output *PortStatus `json:"output,omitempty"`
}

// PortStatus describes one direction.
type PortStatus struct {
	Card  string `json:"card"`
	Fault string `json:"fault,omitempty"`
	Level
	// Delay is the age of the last frame captured, or the time that one now takes to the speaker.
	Delay time.Duration `json:"delay_ns"`
	// Dropped and Inserted count frames, after stalls and for clock drift.
	Dropped  uint64 `json:"dropped"`
	Inserted uint64 `json:"inserted"`
}

// port is the state of one direction.
type port struct {
	report func(error)
	fault  error
	meter  Meter
	// remindAt and reminder belong to the port's goroutine.
	remindAt time.Time
	reminder time.Duration
}

// Device keeps a microphone and a speaker open, and reopens them when they fail.
// It is safe for concurrent use, and only Close waits for a card.
type Device struct {
	config Config
	tones  [len(tunes)][]int16
	wake   chan struct{}
	stop   context.CancelFunc
	done   sync.WaitGroup

	mu        sync.Mutex
	in, out   port
	age       time.Duration
	stale     uint64
	mixer     mixer
	playing   bool
	onPlaying []func(bool)
}

// New makes a Device that touches no card until Start.
func New(c Config) *Device {
	d := &Device{config: c, wake: make(chan struct{}, 1), stop: func() {}, in: port{report: c.InputFault}, out: port{report: c.OutputFault}}
	for cue := range d.tones {
		d.tones[cue] = Cue(cue).render(c.CueLevel)
	}
	return d
}

// Start opens the cards in the background.
func (d *Device) Start() {
	var ctx context.Context
	ctx, d.stop = context.WithCancel(context.Background())
	if d.config.Input != "" {
		d.done.Go(func() { d.supervise(ctx, &d.in, d.capture) })
	}
	if d.config.Output != "" {
		d.done.Go(func() { d.supervise(ctx, &d.out, d.play) })
	}
}

// Close frees the cards.
func (d *Device) Close() error {
	d.stop()
	d.done.Wait()
	return nil
}

// Status reads the meters.
func (d *Device) Status() *Status {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := &Status{Input: d.in.status(d.config.Input), Output: d.out.status(d.config.Output)}
	if s.Input != nil {
		s.Input.Delay, s.Input.Dropped = d.age, d.stale
	}
	if s.Output != nil {
		s.Output.Delay = d.config.Playback.buffer() + time.Duration(len(d.mixer.speech)+2)*media.FrameDuration
		s.Output.Dropped, s.Output.Inserted = d.mixer.dropped, d.mixer.inserted
	}
	return s
}

func (p *port) status(card string) *PortStatus {
	if card == "" {
		return nil
	}
	s := &PortStatus{Card: card, Level: p.meter.Level(time.Now())}
	if p.fault != nil {
		s.Fault = p.fault.Error()
	}
	return s
}

func (d *Device) supervise(ctx context.Context, p *port, run func(context.Context) error) {
	for {
		err := run(ctx)
		if ctx.Err() != nil {
			return
		}
		d.setFault(p, err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryEvery):
		}
	}
}

func (d *Device) setFault(p *port, fault error) {
	d.mu.Lock()
	changed := (p.fault == nil) != (fault == nil)
	if p.fault = fault; fault != nil && p == &d.out {
		d.mixer.reset()
	}
	d.mu.Unlock()
	now := time.Now()
	switch {
	case changed:
		p.reminder = firstReminder
	case fault != nil && !now.Before(p.remindAt):
		p.reminder = min(2*p.reminder, lastReminder)
	default:
		return
	}
	if p.remindAt = now.Add(p.reminder); p.report != nil {
		p.report(fault)
	}
}

var errNoClock = errors.New("this device delivers sound faster than real time: name a real card")

func (d *Device) capture(ctx context.Context) error {
	c, err := OpenCapture(d.config.Input, d.config.Capture)
	if err != nil {
		return err
	}
	defer c.Close()
	defer context.AfterFunc(ctx, c.child.kill)()
	c.wanted = d.config.Wanted
	var frame media.Frame
	began := time.Now()
	for heard := time.Duration(0); ; heard += media.FrameDuration {
		age, err := c.Read(&frame)
		if err != nil {
			return err
		}
		now := time.Now()
		if heard > 2*now.Sub(began)+startLimit {
			return errNoClock
		}
		fresh := age <= maxAge+d.config.Capture.Latency
		d.mu.Lock()
		d.in.meter.Add(now, &frame)
		if d.age = age; !fresh {
			d.stale++
		}
		mended := d.in.fault != nil && heard >= provenAfter && now.Sub(began) >= heard/2
		d.mu.Unlock()
		if mended {
			d.setFault(&d.in, nil)
		}
		if fresh {
			d.config.Frame(&frame, age)
		}
	}
}
