package gateway

import (
	"errors"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// DropCause says why a datagram went unused. Beside these, each codec.Cause
// names a kind of malformed message. The set is fixed, so the table is bounded.
type DropCause string

// The causes that are not a codec's.
const (
	DropUnknownKey   DropCause = "unknown_key"
	DropAuth         DropCause = "authentication"
	DropReplay       DropCause = "replay"
	DropMalformed    DropCause = "malformed_media"
	DropWrongPacking DropCause = "wrong_packing"
	DropPayloadType  DropCause = "payload_type"
	DropUnusableSDP  DropCause = "unusable_sdp"
	DropWrongAddress DropCause = "wrong_address"
	DropKeyRefused   DropCause = "setup_key"
	DropRateLimited  DropCause = "setup_rate"
	DropFlood        DropCause = "flood"
	DropOversized    DropCause = "oversized"
	DropVideo        DropCause = "malformed_video"
	DropSendFailed   DropCause = "send_failed"
)

// reportInterval is the least time between two reports of one fault.
const reportInterval = 30 * time.Second

type dropCount struct {
	count      uint64
	quietUntil time.Duration
}

func causeOf(err error) DropCause {
	switch {
	case errors.Is(err, security.ErrUnknownKey):
		return DropUnknownKey
	case errors.Is(err, security.ErrAuth):
		return DropAuth
	case errors.Is(err, security.ErrReplay):
		return DropReplay
	case errors.Is(err, errOversized):
		return DropOversized
	case errors.Is(err, media.ErrWrongPacking):
		return DropWrongPacking
	case errors.Is(err, media.ErrPayloadType):
		return DropPayloadType
	}
	if malformed, ok := errors.AsType[*codec.Error](err); ok {
		return DropCause(malformed.Cause.String())
	}
	return DropMalformed
}

func (c *Core) drop(cause DropCause, err error) {
	d := c.drops[cause]
	if d == nil {
		d = &dropCount{}
		c.drops[cause] = d
	}
	d.count++
	if c.now.Mono >= d.quietUntil {
		d.quietUntil = c.now.Mono + reportInterval
		c.emit(&event.Event{Kind: event.Dropped, Cause: string(cause), Count: d.count, Detail: err.Error()})
	}
}

// Warn reports a fault, at a bounded rate for each topic. Topics are constants.
func (c *Core) Warn(now Time, topic string, err error) {
	c.begin(now)
	c.warn(topic, err)
}

func (c *Core) warn(topic string, err error) {
	if c.now.Mono >= c.warnings[topic] {
		c.warnings[topic] = c.now.Mono + reportInterval
		c.emit(&event.Event{Kind: event.Warning, Cause: topic, Detail: err.Error()})
	}
}
