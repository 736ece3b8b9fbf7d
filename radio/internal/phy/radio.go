package phy

import (
	"fmt"
	"math"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// Codec is what a Radio needs of srsRAN and FFTW. Coded bits are one to a
// byte, and a soft bit is positive for 1.
type Codec interface {
	// Plan prepares a DFT without scaling. A busy one is worth tuning.
	Plan(size int, inverse, busy bool) DFT
	// BaseSequence gives a reference signal of 1 or 2 PRBs, which are tables (TS 36.211 5.5.1.2).
	BaseSequence(out []complex64, group int)
	// EncodeWord adds a CRC-16 to the low bits of word, and fills coded from the convolutional code.
	EncodeWord(coded []byte, word uint64, bits int)
	DecodeWord(soft []int16, bits int) (word uint64, crc uint16, ok bool)
	// BlockSize is in octets, for MCS 0 to 28 and up to 100 PRBs.
	BlockSize(mcs, prbs int) int
	// EncodeBlock fills coded from the turbo code. Order is the bits in a modulation symbol.
	EncodeBlock(coded, block []byte, order, rv int)
	// Combine undoes the rate matching of one copy and adds it to sum, of SoftSize.
	Combine(sum, soft []int16, size, order, rv int)
	DecodeBlock(block []byte, sum []int16) bool
	Close()
}

// DFT transforms In, which it leaves as it was, to Out.
type DFT struct {
	In, Out []complex64
	Run     func()
}

// SoftSize is room for the turbo code of a block of size octets, with its CRCs and tails.
func SoftSize(size int) int { return 25*size + 256 }

// Format is the shape of a signal.
type Format struct {
	PRBs int
	FFT  int  // the sample rate over 15 kHz
	V2X  bool // transmission mode 4, which is only received
}

// Validate says why a Radio cannot have the format.
func (f Format) Validate() error {
	if !slices.Contains(lte.Bandwidths[:], f.PRBs) {
		return fmt.Errorf("an LTE carrier has 6, 15, 25, 50, 75 or 100 PRBs, not %d", f.PRBs)
	}
	if f.FFT%128 != 0 || f.FFT <= perPRB*f.PRBs || f.FFT > 4096 {
		return fmt.Errorf("for %d PRBs the sample rate must be a multiple of 1.92 Msps from %.2f to 61.44: resample the signal",
			f.PRBs, 1.92*float64(perPRB*f.PRBs/128+1))
	}
	return nil
}

const (
	perPRB  = 12 // subcarriers
	spacing = 15000.0
	symbols = 13 // that are sent: the 14th is a guard (TS 36.211 9.3.2)
	maxDMRS = 4
)

// grid is a subframe by symbol and subcarrier.
type grid [symbols][]complex64

// layout says which symbols a channel has. The guard follows the data: it is coded, and not sent.
type layout struct{ dmrs, data []int }

var (
	sharedLayout    = layout{[]int{3, 10}, []int{0, 1, 2, 4, 5, 6, 7, 8, 9, 11, 12}}
	sharedLayoutV2X = layout{[]int{2, 5, 8, 11}, []int{0, 1, 3, 4, 6, 7, 9, 10, 12}}
	syncLayout      = layout{[]int{3, 10}, []int{0, 4, 5, 6, 7, 8, 9}}
	syncLayoutV2X   = layout{[]int{4, 6, 9}, []int{0, 3, 5, 7, 8, 10}}
)

// channel is one use of PSBCH, PSCCH or PSSCH.
type channel struct {
	layout
	first, width int    // in subcarriers
	order        int    // bits in a modulation symbol
	seed         uint32 // of the scrambling
}

func (c channel) codedBits() int { return c.width * (len(c.data) + 1) * c.order }

// width is what is prepared for one number of PRBs.
type width struct {
	precode, undo DFT
	roots         []complex64     // of unity, as many as the Zadoff-Chu sequence is long
	tables        [30][]complex64 // instead, for 1 and 2 PRBs
}

// Radio is the Layer, on any Codec.
type Radio struct {
	Format
	codec        Codec
	shared, sync layout
	widths       []*width // by PRBs; nil where the precoder has none
	ofdm
	estimator
	searcher
	heard      received
	sent       grid
	reference  [maxDMRS][]complex64 // of the channel in hand
	scrambling []byte
	coded      []byte
	soft       []int16
	block      []byte
}

// New makes a Radio of a valid format. It owns the codec.
func New(f Format, codec Codec) *Radio {
	r := &Radio{Format: f, codec: codec, shared: sharedLayout, sync: syncLayout, widths: make([]*width, f.PRBs+1)}
	topMCS := lte.MaxMCS
	if f.V2X {
		r.shared, r.sync, topMCS = sharedLayoutV2X, syncLayoutV2X, maxMCSV2X
	}
	for prbs := 1; prbs <= f.PRBs; prbs++ {
		if smooth(prbs) {
			r.widths[prbs] = newWidth(codec, prbs)
		}
	}
	carriers := perPRB * f.PRBs
	r.heard, r.sent = r.newReceived(), newGrid(carriers)
	for i := range r.reference {
		r.reference[i] = make([]complex64, carriers)
	}
	bits := 4 * 12 * carriers
	r.scrambling, r.coded, r.soft = make([]byte, bits+goldStep), make([]byte, bits), make([]int16, bits)
	r.block = make([]byte, codec.BlockSize(topMCS, f.PRBs))
	r.initOFDM()
	r.initEstimator()
	r.initSearch()
	return r
}

// Close implements Layer.
func (r *Radio) Close() { r.codec.Close() }

func newGrid(carriers int) (g grid) {
	for l := range g {
		g[l] = make([]complex64, carriers)
	}
	return g
}

// smooth reports whether n has no prime factor above 5 (TS 36.211 5.3.3).
func smooth(n int) bool {
	for _, p := range [...]int{2, 3, 5} {
		for n%p == 0 {
			n /= p
		}
	}
	return n == 1
}

func newWidth(codec Codec, prbs int) *width {
	n := perPRB * prbs
	w := &width{precode: codec.Plan(n, false, false), undo: codec.Plan(n, true, false)}
	if prbs <= 2 {
		for group := range w.tables {
			w.tables[group] = make([]complex64, n)
			codec.BaseSequence(w.tables[group], group)
		}
		return w
	}
	w.roots = make([]complex64, primeBelow(n))
	for i := range w.roots {
		w.roots[i] = complex64(unit(-2 * math.Pi * float64(i) / float64(len(w.roots))))
	}
	return w
}

func primeBelow(n int) int {
	n--
	for d := 2; d*d <= n; d++ {
		if n%d == 0 {
			return primeBelow(n)
		}
	}
	return n
}

// fits reports whether PRBs lie on the carrier and can be precoded.
func (f Format) fits(first, prbs int) bool {
	return first >= 0 && prbs >= 1 && prbs <= f.PRBs && first <= f.PRBs-prbs && smooth(prbs)
}
