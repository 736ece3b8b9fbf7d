// Package phy is the sidelink physical layer, one subframe at a time, with no
// device and no schedule. The signal processing is here; the FFTs and the
// channel codes come from package srsran, which makes a Layer:
//
//	func srsran.New(prbs int) (phy.Layer, error) // 6, 25 or 50; needs the build tag srsran
package phy

import "github.com/sidelink-gw/sidelink-gw/radio/internal/lte"

// Layer is the physical layer of one radio in mode 2. It is for one goroutine
// at a time, and but for NewBuffer it does not allocate. Any samples are safe.
// Slices of samples hold exactly one subframe: SubframeSamples.
type Layer interface {
	// SendSync, SendControl and SendData overwrite out with a subframe of mean
	// power SendPower, whatever its width. They refuse what cannot be encoded.
	SendSync(out []complex64, id int, mib lte.MIB) error
	SendControl(out []complex64, prb int, sci lte.SCI) error
	SendData(out []complex64, t Transmission, block []byte) error

	// Demodulate takes the subframe that FindControl, ReceiveData and CheckSync
	// then work on, and lowers its frequency by offsetHz. It does not alter in.
	// They bear about 900 Hz and 4 µs of what remains, and measure it.
	Demodulate(in []complex64, offsetHz float64)
	// FindControl appends the SCIs that it decodes in the given PRBs. They have yet to pass Pool.Check.
	FindControl(found []Control, prbs []int) []Control
	// NewBuffer makes room for any block of the carrier. Keep it for the next block.
	NewBuffer() *Buffer
	// ReceiveData adds one copy to a block's buffer and tries to decode the sum.
	// The block, if Decoded, is valid until the next call.
	ReceiveData(b *Buffer, t Transmission) (block []byte, q Quality, o Outcome)
	// CheckSync looks for the sync signals and MIB-SL of one SLSS ID at the subframe's own timing.
	CheckSync(id int) (Sync, bool)

	// Search looks for sync subframes of any ID, timing and frequency up to
	// MaxOffsetHz from offsetHz. Give it every subframe's worth of samples as
	// received, with the number of the first in the stream; after a gap in the
	// numbers it starts afresh. It reports a sync subframe up to three calls
	// after it ended; of two that begin within 1 ms, perhaps only the clearer.
	Search(in []complex64, position int64, offsetHz float64) (Sync, bool)

	// Close frees the codecs.
	Close()
}

const (
	// SendPower is the mean power of a sent subframe but for its silent last
	// symbol: −15 dBFS leaves room for the peaks.
	SendPower = 1.0 / 32
	// MaxOffsetHz is how far from the expected frequency Search looks.
	MaxOffsetHz = 6000
)

// SubframeSamples is the length of a subframe at the standard sample rate of a
// carrier, which is 1000 times as much; or 0 if LTE has no such bandwidth.
func SubframeSamples(prbs int) int {
	for i, n := range lte.Bandwidths {
		if n == prbs {
			return 15 * [...]int{128, 256, 512, 1024, 1536, 2048}[i]
		}
	}
	return 0
}

// Transmission is one copy of a transport block on PSSCH.
type Transmission struct {
	lte.SCI     // TRPT is not used
	J, Copy int // as in lte.Occasion
}

// Quality is what the reference signals of one reception show.
type Quality struct {
	// Power is in dBFS and SNR in dB, both for one subcarrier. The powers of
	// the subcarriers add up to the mean power of the samples.
	Power, SNR float32
	// OffsetHz is how far the signal is above the offsetHz that was given.
	OffsetHz float32
	// Delay is how many samples after the start of the demodulated subframe the sender's began.
	Delay float32
}

// Control is an SCI that was heard.
type Control struct {
	lte.SCI
	PRB int
	Quality
}

// Sync is a sync subframe that was heard.
type Sync struct {
	ID  int // SLSS ID
	MIB lte.MIB
	// Position, from Search only, is the number of the subframe's first sample. Delay is then under one sample.
	Position int64
	Quality
}

// Outcome is what came of one copy of a block.
type Outcome int

// The outcomes of ReceiveData.
const (
	Silent  Outcome = iota // no sign of the sender's reference signal; the buffer is unchanged
	Failed                 // added to the buffer, but the CRC still fails
	Decoded                // the block is whole
)

// Buffer holds the soft bits of one transport block from copy to copy.
type Buffer struct {
	soft   []int16
	copies int
}

// Reset readies the buffer for another block.
func (b *Buffer) Reset() { b.copies = 0 }

// Copies is how many transmissions the buffer holds.
func (b *Buffer) Copies() int { return b.copies }
