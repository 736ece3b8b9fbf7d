// Package air simulates the LTE sidelink at the level of transport blocks: path
// loss, interference, half duplex, and errors from the modem's measured curves.
//
// An [Air] has no clock, and repeats itself for the same seed. [Serve] runs one
// in real time for gateways, in place of their modems.
package air

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

const (
	// MaxRadios is how many radios one Air holds.
	MaxRadios = 1000

	// lead is the modem's Tick.Lead.
	lead        = 6
	subcarriers = 12 // in a PRB
	// thermalNoise is in dBm for one subcarrier of 15 kHz.
	thermalNoise = -132.2
	// lossAtOneMetre is that of free space at 793 MHz, in dB.
	lossAtOneMetre = 30.4
	// nearest is the distance in metres of radios that are closer still.
	nearest = 10
	// farthest bounds each coordinate, in metres.
	farthest = 1e7
	// maxGrants is how many a radio may have at once: 3 in this period and in the next, and room to spare.
	maxGrants = 16
)

// Config describes the radios' front ends and the ground between them. Start from DefaultConfig.
type Config struct {
	// Power is each radio's, in dBm. It is shared among the PRBs that it sends on.
	Power float64
	// NoiseFigure is in dB.
	NoiseFigure float64
	// PathLossExponent is 2 for free space, and 3 to 4 near the ground.
	PathLossExponent float64
	// BlockLoss is the share, from 0 to 1, of transport blocks that each
	// receiver loses whole, on top of what the model loses.
	BlockLoss float64
	Seed      uint64
}

// DefaultConfig has handheld radios in a town, whose speech reaches about 750 m.
func DefaultConfig() Config {
	return Config{Power: 23, NoiseFigure: 9, PathLossExponent: 3.5, Seed: 1}
}

// Validate says what is wrong with c, if anything.
func (c Config) Validate() error {
	within := func(v, low, high float64) bool { return v >= low && v <= high } // and not NaN
	switch {
	case !within(c.Power, -40, 40):
		return fmt.Errorf("the power is from -40 to 40 dBm, not %g", c.Power)
	case !within(c.NoiseFigure, 0, 40):
		return fmt.Errorf("the noise figure is from 0 to 40 dB, not %g", c.NoiseFigure)
	case !within(c.PathLossExponent, 2, 6):
		return fmt.Errorf("the path loss exponent is from 2 to 6, not %g", c.PathLossExponent)
	case !within(c.BlockLoss, 0, 1):
		return fmt.Errorf("the block loss is from 0%% to 100%%, not %g%%", 100*c.BlockLoss)
	}
	return nil
}

// Receiver is the layer 2 above a Radio.
type Receiver interface {
	// Wants is asked about the destination of each SCI heard.
	Wants(destination uint8) bool
	// Receive may use the Air, but for Step. The Reception is valid during the call, and must not be changed.
	Receive(*pc5.Reception)
}

// Air is one carrier, on which all radios share their timing. It is not safe for concurrent use.
type Air struct {
	config Config
	pool   *lte.Pool
	rand   *rand.Rand
	// In milliwatts: a radio's over all its subcarriers, and the noise on one.
	power, noise float64
	bestGain     float64

	radios []*Radio
	grants []*grant
	now    int64 // the last subframe stepped
	// Scratch for one subframe.
	bursts []burst
	heard  []delivery
}

// New returns an Air whose first subframe has the count 0.
func New(carrier pc5.Carrier, config Config) (*Air, error) {
	pool, err := lte.NewPool(carrier)
	if err = errors.Join(err, config.Validate()); err != nil {
		return nil, err
	}
	return &Air{
		config: config, pool: pool, rand: rand.New(rand.NewPCG(config.Seed, 0x616972)), now: -1,
		power: linear(config.Power), noise: linear(thermalNoise + config.NoiseFigure),
		bestGain: gainAtOneMetre * math.Pow(nearest, -config.PathLossExponent),
	}, nil
}

// SetBlockLoss changes Config.BlockLoss.
func (a *Air) SetBlockLoss(share float64) { a.config.BlockLoss = share }

// Radio is the physical layer of one radio: a pc5.PHY.
type Radio struct {
	air      *Air
	receiver Receiver
	position [2]float64
	gone     bool
	sentAt   int64 // the last subframe in which it sent
	sending  int   // the PRBs of that subframe
	counters struct{ scis, late uint64 }
}

// Join adds a radio, at a position in metres east and north.
func (a *Air) Join(position [2]float64, receiver Receiver) (*Radio, error) {
	if len(a.radios) == MaxRadios {
		return nil, fmt.Errorf("the air is full: it holds %d radios", MaxRadios)
	}
	r := &Radio{air: a, receiver: receiver, sentAt: math.MinInt64}
	if err := r.Move(position); err != nil {
		return nil, err
	}
	a.radios = append(a.radios, r)
	return r, nil
}

// Move puts the radio elsewhere.
func (r *Radio) Move(position [2]float64) error {
	if within := math.Abs(position[0]) <= farthest && math.Abs(position[1]) <= farthest; !within {
		return fmt.Errorf("the position %v is not within %g km of the origin", position, farthest/1000)
	}
	r.position = position
	return nil
}

// Leave switches the radio off. What it had not yet sent is lost.
func (r *Radio) Leave() {
	a := r.air
	r.gone = true
	a.radios = slices.DeleteFunc(a.radios, func(other *Radio) bool { return other == r })
}

// gain is the share of a radio's power that reaches another.
func (a *Air) gain(from, to *Radio) float64 {
	east, north := from.position[0]-to.position[0], from.position[1]-to.position[1]
	if squared := east*east + north*north; squared > nearest*nearest {
		return gainAtOneMetre * math.Pow(squared, -a.config.PathLossExponent/2)
	}
	return a.bestGain
}

var gainAtOneMetre = linear(-lossAtOneMetre)

// grant is one on the air, with the radios that have heard its SCI.
type grant struct {
	lte.Grant
	from      *Radio
	places    [2]lte.Place
	occasions []lte.Occasion
	blocks    [][]byte
	followers []follower
}

func (g *grant) end() int64 { return g.Start + int64(g.occasions[len(g.occasions)-1].Subframe) }

// Grant takes one for a period that is at most one period ahead; it ignores any
// that the pool does not have. Of a late one, what is still to come is sent.
func (r *Radio) Grant(g pc5.Grant) {
	a, own := r.air, 0
	for _, other := range a.grants {
		if other.from == r {
			own++
		}
	}
	period := int64(a.pool.Period)
	if g.Start <= a.now {
		r.counters.late++
	}
	if r.gone || own == maxGrants || g.Start < 0 || g.Start < a.now-period || g.Start > a.now+lead+period || a.pool.InPeriod(int(g.Start%lte.Cycle)) != 0 ||
		g.Resource < 0 || g.Resource >= a.pool.Resources() || a.pool.Check(g.SCI) != nil {
		return
	}
	if occasions := a.pool.Occasions(nil, g.TRPT); len(occasions) > 0 {
		a.grants = append(a.grants, &grant{
			Grant: g, from: r, places: a.pool.Resource(g.Resource), occasions: occasions, blocks: make([][]byte, len(occasions)/lte.Copies),
		})
	}
}

// Block takes one of an earlier Grant, and ignores any other. Of a late one, the copies still to come are sent.
func (r *Radio) Block(b pc5.Block) {
	for _, g := range r.air.grants {
		if g.from == r && g.Grant == b.Grant && b.Number >= 0 && b.Number < len(g.blocks) && len(b.Data) == lte.BlockSize(g.MCS, g.PRBs) {
			if g.blocks[b.Number] = slices.Clone(b.Data); g.Start+int64(g.occasions[b.Number*lte.Copies].Subframe) <= r.air.now {
				r.counters.late++
			}
			return
		}
	}
	if b.Start <= r.air.now {
		r.counters.late++
	}
}

// Idle reports whether nothing is to be sent. Until the next Grant, steps may be left out.
func (a *Air) Idle() bool { return len(a.grants) == 0 }
