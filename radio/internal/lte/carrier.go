// Package lte is what layer 2, the modem and the simulated air agree on: the
// resource pools of LTE sidelink mode 2, and what passes between MAC and PHY.
// It covers FDD with the normal cyclic prefix and no hopping.
//
// Package pc5 exports Carrier, CarrierError, Band, SCI, Tick, Grant, Block and
// Reception by alias, so their fields and methods are as fixed as any public name.
package lte

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

const (
	// Cycle is the number of subframes after which the direct frame number repeats.
	Cycle = 10240
	// SyncPeriod is the distance between a radio's sync subframes.
	SyncPeriod = 40
	// Copies is how often each transport block is sent.
	Copies = 4

	bitmapLength = 40
)

// Band is the PRBs of a pool: Num from Start upwards, and Num from End downwards (TS 36.213 14.2.3).
type Band struct {
	Start int `json:"start"`
	Num   int `json:"num"`
	End   int `json:"end"`
}

// Has reports whether a PRB is in the pool.
func (b Band) Has(prb int) bool {
	return b.Start <= prb && prb < b.Start+b.Num || b.End-b.Num < prb && prb <= b.End
}

// PRBs lists the pool in rising order.
func (b Band) PRBs() (prbs []int) {
	for prb := b.Start; prb <= b.End; prb++ {
		if b.Has(prb) {
			prbs = append(prbs, prb)
		}
	}
	return prbs
}

// Carrier is the preconfiguration that all radios on a frequency share. Times
// are in subframes. Bit i of a bitmap, of 40, stands for the i-th subframe.
type Carrier struct {
	PRBs   int `json:"prbs"`
	Period int `json:"period"`
	Offset int `json:"offset"`
	// The control bitmap is laid once from the period's start.
	ControlSubframes uint64 `json:"control_subframes"`
	ControlPRBs      Band   `json:"control_prbs"`
	// The data bitmap repeats from DataOffset to the period's end.
	DataOffset    int    `json:"data_offset"`
	DataSubframes uint64 `json:"data_subframes"`
	DataPRBs      Band   `json:"data_prbs"`
	SyncOffsets   [2]int `json:"sync_offsets"`
}

// DefaultCarrier has a period of 40 ms: 8 subframes of control, then 32 of data, on all PRBs.
func DefaultCarrier(prbs int) Carrier {
	return Carrier{
		PRBs: prbs, Period: 40, SyncOffsets: [2]int{38, 39},
		ControlSubframes: 0xff, ControlPRBs: Band{0, prbs / 2, prbs - 1},
		DataOffset: 8, DataSubframes: 1<<bitmapLength - 1, DataPRBs: Band{0, (prbs + 1) / 2, prbs - 1},
	}
}

// CarrierError is a fault of a Carrier. Fields are the JSON names of those that disagree.
type CarrierError struct {
	Fields  []string
	Problem string
}

func (e *CarrierError) Error() string { return e.Problem }

// Validate returns nil or a *CarrierError.
func (c Carrier) Validate() error {
	fault := func(fields []string, format string, args ...any) error {
		return &CarrierError{fields, fmt.Sprintf(format, args...)}
	}
	type f = []string
	fits := func(b Band) bool { return b.Start >= 0 && b.End < c.PRBs && b.Num >= 1 && b.Num <= b.End-b.Start+1 }
	s := c.SyncOffsets
	switch {
	case !slices.Contains([]int{6, 25, 50}, c.PRBs):
		return fault(f{"prbs"}, "a carrier has 25 or 50 PRBs, or 6 for tests, not %d", c.PRBs)
	case !slices.Contains([]int{40, 80, 160, 320}, c.Period):
		return fault(f{"period"}, "the period is 40, 80, 160 or 320 ms, not %d", c.Period)
	case c.Offset < 0 || c.Offset >= c.Period:
		return fault(f{"offset", "period"}, "the offset must lie within the period of %d ms", c.Period)
	case bits.OnesCount64(c.ControlSubframes) < 2 || c.ControlSubframes>>bitmapLength != 0:
		return fault(f{"control_subframes"}, "the control pool needs at least 2 of the period's first 40 subframes")
	case c.DataOffset < bits.Len64(c.ControlSubframes) || c.DataOffset >= c.Period:
		return fault(f{"data_offset", "control_subframes", "period"}, "data must begin after the last control subframe and before the period ends")
	case c.DataSubframes>>bitmapLength != 0 || len(c.dataSubframes()) < 8*Copies/2:
		return fault(f{"data_subframes", "data_offset", "period"}, "the data pool needs at least 16 subframes in a period, from a bitmap of 40")
	case !fits(c.ControlPRBs) || len(c.ControlPRBs.PRBs()) < 2:
		return fault(f{"control_prbs", "prbs"}, "the control pool needs at least 2 PRBs, all from 0 to %d", c.PRBs-1)
	case !fits(c.DataPRBs):
		return fault(f{"data_prbs", "prbs"}, "the data pool needs PRBs, all from 0 to %d", c.PRBs-1)
	case s[0] == s[1] || min(s[0], s[1]) < 0 || max(s[0], s[1]) >= SyncPeriod:
		return fault(f{"sync_offsets"}, "the two sync offsets must differ, and be from 0 to 39")
	}
	for i := range bitmapLength {
		if c.ControlSubframes>>i&1 != 0 && c.IsSync(c.Offset+i) {
			return fault(f{"sync_offsets", "control_subframes", "offset"}, "control subframe %d is a sync subframe, in which no SCI is sent; move the sync offsets among the data subframes", i)
		}
	}
	return nil
}

func (c Carrier) dataSubframes() (at []int) {
	for i := c.DataOffset; i < c.Period; i++ {
		if c.DataSubframes>>((i-c.DataOffset)%bitmapLength)&1 != 0 {
			at = append(at, i)
		}
	}
	return at
}

// IsSync reports whether a subframe index is kept for sync. No control or data is sent in it (TS 36.213 14).
func (c Carrier) IsSync(index int) bool {
	return index%SyncPeriod == c.SyncOffsets[0] || index%SyncPeriod == c.SyncOffsets[1]
}

// InPeriod is how many subframes of its period lie before a subframe index.
func (c Carrier) InPeriod(index int) int { return (index + Cycle - c.Offset) % c.Period }

// Pool is a Carrier worked out. Its times count from the start of a period.
type Pool struct {
	Carrier
	Control, Data []int // the subframes of each pool
	ControlPRB    []int
}

// NewPool returns the error of Carrier.Validate, if any.
func NewPool(c Carrier) (*Pool, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	p := &Pool{Carrier: c, Data: c.dataSubframes(), ControlPRB: c.ControlPRBs.PRBs()}
	for i := range bitmapLength {
		if c.ControlSubframes>>i&1 != 0 {
			p.Control = append(p.Control, i)
		}
	}
	return p, nil
}

// Resources is the number of PSCCH resources.
func (p *Pool) Resources() int { return len(p.ControlPRB) / 2 * len(p.Control) }

// Place is one PRB in one subframe.
type Place struct{ Subframe, PRB int }

// Resource gives the places of the two copies of an SCI (TS 36.213 14.2.1.1). The second may come first.
func (p *Pool) Resource(n int) [2]Place {
	l := len(p.Control)
	a := n / l
	return [2]Place{
		{p.Control[n%l], p.ControlPRB[a]},
		{p.Control[(n+1+a%(l-1))%l], p.ControlPRB[a+len(p.ControlPRB)/2]},
	}
}

// Occasion is one transmission on PSSCH.
type Occasion struct {
	Subframe    int
	J           int // the subframe's number in the data pool, which scrambling and DMRS follow
	Block, Copy int
}

// Occasions appends those of a T-RPT, in order (TS 36.213 14.1.1.3). One that
// falls in a sync subframe is listed, and is not sent.
func (p *Pool) Occasions(list []Occasion, trpt int) []Occasion {
	first, pattern := len(list), Pattern(trpt)
	for j, subframe := range p.Data {
		if n := len(list) - first; pattern>>(j%8)&1 != 0 {
			list = append(list, Occasion{subframe, j, n / Copies, n % Copies})
		}
	}
	return list[:len(list)-(len(list)-first)%Copies]
}

var errSCI = errors.New("the SCI names a T-RPT, MCS or PRBs that this pool does not have")

// Check says whether an SCI can be followed. Noise passes the CRC now and then.
func (p *Pool) Check(s SCI) error {
	if Pattern(s.TRPT) == 0 || BlockSize(s.MCS, s.PRBs) == 0 {
		return errSCI
	}
	for i := range s.PRBs {
		if !p.DataPRBs.Has(s.FirstPRB + i) {
			return errSCI
		}
	}
	return nil
}

// patterns is TS 36.213 table 14.1.1.1.1-1 without k = 8, which mode 2 may not use.
var patterns = func() (list []uint8) {
	for _, k := range []int{1, 2, 4} {
		for pattern := range 256 {
			if bits.OnesCount(uint(pattern)) == k {
				list = append(list, uint8(pattern))
			}
		}
	}
	return list
}()

// Patterns is the number of T-RPT indexes in mode 2.
const Patterns = 106

// Pattern returns the subframes of a T-RPT, bit 0 being the first of 8; or 0 if mode 2 has no such index.
func Pattern(trpt int) uint8 {
	if trpt < 0 || trpt >= Patterns {
		return 0
	}
	return patterns[trpt]
}
