package h264

import (
	"encoding/binary"
	"errors"
)

// pion's depacketiser is not used: it ignores the start bit of a fragment, so
// that it joins two NAL units after a loss, and its buffer has no limit.

const (
	fuStart = 0x80
	fuEnd   = 0x40
)

var errPayload = errors.New("not an RTP packet of H.264 in non-interleaved mode")

// eachPart calls f for each NAL unit, or fragment of one, in a payload (RFC 6184 5.6 to 5.8).
func eachPart(payload []byte, f func(header byte, body []byte, first, last bool)) error {
	switch {
	case len(payload) == 0: // only padding
	case validHeader(payload[0]):
		f(payload[0], payload[1:], true, true)
	case payload[0]&(forbiddenBit|typeMask) == nalFUA && len(payload) >= 2:
		header := payload[0]&^typeMask | payload[1]&typeMask
		if !validHeader(header) {
			return errPayload
		}
		f(header, payload[2:], payload[1]&fuStart != 0, payload[1]&fuEnd != 0)
	case payload[0]&(forbiddenBit|typeMask) == nalSTAPA:
		for rest := payload[1:]; len(rest) > 0; {
			if len(rest) < 3 {
				return errPayload
			}
			end := 2 + int(binary.BigEndian.Uint16(rest))
			if end == 2 || end > len(rest) || !validHeader(rest[2]) {
				return errPayload
			}
			f(rest[2], rest[3:end], true, true)
			rest = rest[end:]
		}
	default:
		return errPayload
	}
	return nil
}

// assembly is the access unit whose packets are coming in.
type assembly struct {
	open      bool
	ticks     int64
	data      []byte // Annex B
	fragment  byte   // header of the NAL unit whose end is awaited, or 0
	damaged   bool
	oversized bool
}

func (a *assembly) add(header byte, body []byte, first, last bool) {
	switch {
	case a.damaged:
		return
	case first && a.fragment != 0, !first && a.fragment != header:
		a.damaged = true
		return
	case len(a.data)+len(startCode)+1+len(body) > MaxFrameSize:
		a.damaged, a.oversized = true, true
		return
	case first:
		a.data = append(append(a.data, startCode...), header)
	}
	a.data, a.fragment = append(a.data, body...), header
	if last {
		a.fragment = 0
	}
}
