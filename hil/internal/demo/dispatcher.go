package demo

import (
	"context"
	"sync"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const dispatcherName = "dispatcher"

// dispatcher is a plain on-network client with a voice and an ear.
type dispatcher struct {
	*onnet.Client

	mu                      sync.Mutex
	registered, inCall, may bool
	format                  media.Format
	heard                   []*rtp.Packet
}

func (d *dispatcher) handlers() onnet.Handlers {
	return onnet.Handlers{
		Registration: func(r onnet.Registration) { d.locked(func() { d.registered = r.Registered }) },
		Call: func(c onnet.Call) {
			d.locked(func() {
				if d.inCall = c.Event != onnet.Ended; c.Event == onnet.Established {
					d.format.PayloadType, d.format.OctetAlign = c.Format.PayloadType, c.Format.OctetAlign
				}
			})
		},
		Floor: func(f onnet.Floor) { d.locked(func() { d.may = f.Event == onnet.Granted }) },
		RTP:   func(_ string, p *rtp.Packet) { d.locked(func() { d.heard = append(d.heard, p) }) },
	}
}

func (d *dispatcher) locked(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
}

// is makes a condition of one of the fields.
func (d *dispatcher) is(field *bool) func() bool {
	return func() (v bool) {
		d.locked(func() { v = *field })
		return v
	}
}

func (d *dispatcher) packets() (n int) {
	d.locked(func() { n = len(d.heard) })
	return n
}

// speak sends speech at its pace, and returns the number of frames. It needs the floor.
func (d *dispatcher) speak(ctx context.Context, speech []int16) (frames int, err error) {
	var format media.Format
	d.locked(func() { format = d.format })
	sender, err := media.NewSender(format, 0, 0, 0)
	if err != nil {
		return 0, err
	}
	defer sender.Close()
	sender.Begin(0)
	total := (len(speech)+media.FrameSamples-1)/media.FrameSamples + format.Codec.TailFrames()
	for start := time.Now(); frames < total; frames++ {
		var frame media.Frame
		var p rtp.Packet
		speech = speech[copy(frame[:], speech):]
		if err = p.Unmarshal(sender.Encode(&frame)); err == nil {
			err = d.Send(networkGroup, p.Payload, p.Timestamp, p.Marker)
		}
		if err != nil {
			return frames, err
		}
		select {
		case <-ctx.Done():
			return frames, errInterrupted
		case <-time.After(time.Until(start.Add(time.Duration(frames+1) * media.FrameDuration))):
		}
	}
	return frames, nil
}

// replay decodes what the dispatcher has heard, and returns the number of frames.
func (d *dispatcher) replay(play func(*media.Frame)) (frames int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	receiver, err := media.NewReceiver(d.format, media.ReceiverOptions{})
	if err != nil {
		return 0, err
	}
	defer receiver.Close()
	pull := func(now time.Duration) {
		var frame media.Frame
		for info, ok := receiver.Pull(now, &frame); ok; info, ok = receiver.Pull(now, &frame) {
			if play(&frame); info.Kind != media.Concealed {
				frames++
			}
		}
	}
	var now time.Duration
	for _, p := range d.heard {
		now = time.Duration(p.Timestamp-d.heard[0].Timestamp) * time.Second / media.SampleRate
		packet, err := p.Marshal()
		if err == nil {
			err = receiver.Push(now, packet)
		}
		if err != nil {
			return frames, err
		}
		pull(now)
	}
	receiver.End()
	pull(now + time.Minute)
	return frames, nil
}
