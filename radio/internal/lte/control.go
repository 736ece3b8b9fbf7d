package lte

import (
	"errors"
	"math/bits"
	"slices"
)

// SCI is sidelink control information of format 0 (TS 36.212 5.4.3.1.1).
type SCI struct {
	FirstPRB, PRBs int
	TRPT, MCS      int
	// Destination is the low 8 bits of the destination's layer-2 ID.
	Destination uint8
}

// SCILength is the number of bits of an SCI 0 on a carrier, without its CRC.
func SCILength(prbs int) int { return 32 + bits.Len(uint(prbs*(prbs+1)/2-1)) }

// PackSCI returns the SCI in the low SCILength bits, with no hopping and no timing advance.
func PackSCI(s SCI, prbs int) uint64 {
	riv := prbs*(s.PRBs-1) + s.FirstPRB
	if s.PRBs-1 > prbs/2 {
		riv = prbs*(prbs-s.PRBs+1) + prbs - 1 - s.FirstPRB
	}
	return uint64(riv)<<31 | uint64(s.TRPT)<<24 | uint64(s.MCS)<<19 | uint64(s.Destination)
}

var errHopping = errors.New("the SCI asks for frequency hopping, or for PRBs beyond the carrier")

// UnpackSCI undoes PackSCI. Pool.Check must pass before the result is used.
func UnpackSCI(word uint64, prbs int) (SCI, error) {
	riv := int(word >> 31 & 0xffff) // a hopping flag makes it too large
	s := SCI{FirstPRB: riv % prbs, PRBs: riv/prbs + 1, TRPT: int(word >> 24 & 0x7f), MCS: int(word >> 19 & 0x1f), Destination: uint8(word)}
	if s.FirstPRB+s.PRBs > prbs {
		s.FirstPRB, s.PRBs = prbs-1-s.FirstPRB, prbs-s.PRBs+2
	}
	if riv >= prbs*(prbs+1)/2 {
		return s, errHopping
	}
	return s, nil
}

// MIB is the MasterInformationBlock-SL (TS 36.331 6.5.2) of an FDD carrier.
type MIB struct {
	PRBs       int
	Index      int // of its subframe: 10 × DFN + subframe number
	InCoverage bool
}

// Bandwidths are those of LTE, in PRBs.
var Bandwidths = [...]int{6, 15, 25, 50, 75, 100}

// Pack returns the MIB's 40 bits.
func (m MIB) Pack() [5]byte {
	word := slices.Index(Bandwidths[:], m.PRBs)<<21 | m.Index/10<<8 | m.Index%10<<4
	if m.InCoverage {
		word |= 8
	}
	return [5]byte{byte(word >> 16), byte(word >> 8), byte(word)}
}

var errMIB = errors.New("the MIB-SL is for TDD, or has a reserved bandwidth or subframe number")

// UnpackMIB undoes Pack.
func UnpackMIB(b [5]byte) (MIB, error) {
	bandwidth, tdd, frame, subframe := int(b[0]>>5), b[0]>>2&7, int(b[0]&3)<<8|int(b[1]), int(b[2]>>4)
	if bandwidth >= len(Bandwidths) || tdd != 0 || subframe > 9 {
		return MIB{}, errMIB
	}
	return MIB{Bandwidths[bandwidth], 10*frame + subframe, b[2]&8 != 0}, nil
}
