package gateway

import (
	"slices"
	"time"
)

const (
	maxEarlyPackets = 32
	maxEarlyAge     = 400 * time.Millisecond
)

// earlyQueue holds media that overtook the signalling of its call.
type earlyQueue []earlyPacket

type earlyPacket struct {
	packet
	at time.Duration
}

func (q *earlyQueue) keep(now time.Duration, p *packet) {
	q.replay(now, func(*packet) bool { return false })
	if len(*q) == maxEarlyPackets {
		*q = slices.Delete(*q, 0, 1)
	}
	kept := *p
	kept.clear = slices.Clone(p.clear)
	*q = append(*q, earlyPacket{kept, now})
}

// replay offers each packet again, and forgets those that are taken or old.
func (q *earlyQueue) replay(now time.Duration, take func(*packet) bool) {
	*q = slices.DeleteFunc(*q, func(p earlyPacket) bool { return now-p.at > maxEarlyAge || take(&p.packet) })
}
