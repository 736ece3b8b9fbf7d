// Package channel is an IQ channel for several modems on one machine. The hub
// keeps the time and relays bursts. Each node makes its own noise and adds the
// bursts to it, so silence costs a few octets a subframe.
package channel

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"unsafe"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// The frames. Times are samples of the hub's clock.
const (
	// From the hub at once: time is the subframe's length, x the noise power, y 1 for lockstep.
	kindOffer = iota + 0x10 // the high half is the version
	// From a node that accepts.
	kindJoin
	// From the hub: time is where the node begins, x the seed of its noise.
	kindStart
	// From a node: it waits for the samples before time.
	kindNeed
	// From the hub: every burst that begins before time has been relayed.
	kindClock
	// Either way: the samples that follow begin at time, x Hz off, with the amplitude gain y.
	kindBurst
	// From the hub: a burst missed its time.
	kindLate
)

const (
	headerSize = 32
	maxBurst   = 15360 // a subframe of 50 PRBs
	sampleSize = 8
	// horizon is how many subframes ahead a burst may be.
	horizon = lte.SyncPeriod
)

var errProtocol = errors.New("the other end is not this release's IQ channel")

type header struct {
	kind, samples int
	time          int64
	x, y          float64
}

// Both ends are on one machine, so the octets are in its order.
var order = binary.NativeEndian

func (h header) append(b []byte) []byte {
	b = order.AppendUint64(order.AppendUint32(order.AppendUint32(b, uint32(h.kind)), uint32(h.samples)), uint64(h.time))
	return order.AppendUint64(order.AppendUint64(b, math.Float64bits(h.x)), math.Float64bits(h.y))
}

func readHeader(r io.Reader, b *[headerSize]byte) (header, error) {
	if _, err := io.ReadFull(r, b[:]); err != nil {
		return header{}, err
	}
	kind, samples := order.Uint32(b[:]), order.Uint32(b[4:])
	h := header{int(kind), int(samples), int64(order.Uint64(b[8:])), math.Float64frombits(order.Uint64(b[16:])), math.Float64frombits(order.Uint64(b[24:]))}
	sane := math.Abs(h.x) <= 1<<53 && math.Abs(h.y) <= 1<<53 && h.time > -1<<60 && h.time < 1<<60
	if kind < kindOffer || kind > kindLate || samples > maxBurst || (samples > 0) != (kind == kindBurst) || !sane {
		return header{}, errProtocol
	}
	return h, nil
}

func octets(iq []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(iq))), len(iq)*sampleSize)
}
