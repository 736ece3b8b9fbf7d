package demo

import (
	"context"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

// conditions are what the page's sliders and switch set.
type conditions struct {
	LossPercent uint `json:"loss_percent"`
	DelayMillis uint `json:"delay_ms"`
	// Partition parts carol from the others.
	Partition bool `json:"partition"`
}

// impaired spoils what one radio receives.
type impaired struct {
	radio.Bearer
	ctx        context.Context
	conditions *atomic.Pointer[conditions]
	own, carol netip.Addr
}

// Unwrap lets the radio report the state of a sidelink.
func (b *impaired) Unwrap() radio.Bearer { return b.Bearer }

type delayed struct {
	radio.Datagram
	due time.Time
}

// inbox is the handler that the real bearer sees.
type inbox struct {
	radio.Handler
	*impaired
	queue chan delayed
}

func (b *impaired) Start(h radio.Handler) error {
	in := inbox{h, b, make(chan delayed, 1024)}
	go in.deliver()
	// The radio's clock must still follow a modem that is slower than real time.
	if stepper, ok := h.(sidelink.Stepper); ok {
		return b.Bearer.Start(struct {
			inbox
			sidelink.Stepper
		}{in, stepper})
	}
	return b.Bearer.Start(in)
}

func (in inbox) Datagram(d radio.Datagram) {
	c := in.conditions.Load()
	if c.Partition && (in.own == in.carol || d.Src.Addr() == in.carol) || rand.UintN(100) < c.LossPercent {
		return
	}
	d.Payload = slices.Clone(d.Payload)
	select {
	case in.queue <- delayed{d, time.Now().Add(time.Duration(c.DelayMillis) * time.Millisecond)}:
	default:
	}
}

func (in inbox) deliver() {
	for {
		select {
		case <-in.ctx.Done():
			return
		case d := <-in.queue:
			time.Sleep(time.Until(d.due))
			in.Handler.Datagram(d.Datagram)
		}
	}
}
