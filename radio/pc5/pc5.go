// Package pc5 carries UDP datagrams over LTE sidelink in mode 2: IP, PDCP,
// RLC UM, SL-SCH MAC and the choice of resources (TS 36.323, 36.322, 36.321 5.14).
//
// A [Stack] has no clock, socket or goroutine. A physical layer drives it with
// one [Tick] for each subframe, and takes its grants and transport blocks.
package pc5

import (
	"math/rand/v2"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// Carrier is the preconfiguration that all radios on a frequency share: its
// width in PRBs, its period, and the pools for control and data. Start from DefaultCarrier.
type Carrier = lte.Carrier

// CarrierError is the error of Carrier.Validate: a Problem, and the Fields that disagree.
type CarrierError = lte.CarrierError

// Band is the PRBs of a pool: Num from Start upwards, and Num from End downwards (TS 36.213 14.2.3).
type Band = lte.Band

// Tick tells layer 2 that a subframe has been received. Count rises with each
// subframe, Index is its place in the cycle of 10,240, and Lead is how many
// subframes ahead the physical layer needs what it is to send.
type Tick = lte.Tick

// SCI is sidelink control information of format 0 (TS 36.212 5.4.3.1.1):
// FirstPRB, PRBs, TRPT, MCS, and the low 8 bits of the Destination's ID.
type SCI = lte.SCI

// Grant has the physical layer send an SCI on a control Resource, in the period
// whose first subframe has the Count Start.
type Grant = lte.Grant

// Block has the physical layer send Data four times, as the transport block of
// that Number in an earlier Grant.
type Block = lte.Block

// Reception is the fate of one Block whose SCI was heard, with its Power and
// SNR. Data is nil if its CRC failed.
type Reception = lte.Reception

// DefaultCarrier has a period of 40 ms: 8 subframes of control, then 32 of data, on all PRBs.
func DefaultCarrier(prbs int) Carrier { return lte.DefaultCarrier(prbs) }

// PHY takes what a Stack sends. A block's data is valid during the call.
type PHY interface {
	Grant(Grant)
	Block(Block)
}

// maxID is the largest layer-2 ID.
const maxID = 1<<24 - 1

// DefaultID is the layer-2 ID of a radio or group that is given none: the low 24 bits of its address.
func DefaultID(a netip.Addr) uint32 {
	b := a.As16()
	return uint32(b[13])<<16 | uint32(b[14])<<8 | uint32(b[15])
}

// Cipher is ProSe bearer ciphering (TS 33.303 6.2). Both methods work in place
// on a whole PDCP PDU, whose 5-octet header arrives at Encipher as zeros. They
// are called for groups only, and leave the PDU of a group without a key as it is.
type Cipher interface {
	Encipher(group uint32, lcid uint8, pdu []byte) error
	Decipher(source, group uint32, lcid uint8, pdu []byte) error
}

// Config describes one radio. Start from DefaultConfig.
type Config struct {
	Carrier Carrier
	Address netip.Addr
	// IDs gives layer-2 IDs by address: ours, groups' and peers'. A peer that is
	// not listed has the ID it was last heard with; all else has its DefaultID.
	IDs map[netip.Addr]uint32
	// MCS is used whenever the queue fits; up to MaxMCS when it does not.
	MCS, MaxMCS int
	Cipher      Cipher     // nil for none
	Rand        *rand.Rand // draws the resources; nil seeds one at random
}

// DefaultConfig is for a carrier of 25 PRBs.
func DefaultConfig(address netip.Addr) Config {
	return Config{Carrier: DefaultCarrier(25), Address: address, MCS: 7, MaxMCS: 13}
}

// Capacity is the most bits of IP a second that one radio can send.
func (c Config) Capacity() int {
	pool, err := lte.NewPool(c.Carrier)
	if err != nil {
		return 0
	}
	widths, size := usableWidths(pool), 0
	for _, width := range widths {
		if lte.Grantable(c.MaxMCS, width) {
			size = lte.BlockSize(c.MaxMCS, width)
		}
	}
	return max(size-blockOverhead-pdcpHeader, 0) * 8 * (len(pool.Data) / 2 / lte.Copies) * 1000 / pool.Period
}
