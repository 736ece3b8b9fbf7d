package modemtest

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// Subframe is the length in samples on an Air, whose carrier has 6 PRBs.
const Subframe = 1920

// Air carries descriptions of subframes in place of waveforms. A received sample
// holds its own time, so a Radio knows exactly which samples the loop cut for it.
type Air struct {
	// Hears, if set, says whether a burst reaches a radio.
	Hears func(b *Burst, to *Radio) bool
	// Delay is that of every path, in samples.
	Delay float64

	mu     sync.Mutex
	bursts []*Burst
}

// Burst is a subframe on the air. It has a Sync, a Control, or else Data.
type Burst struct {
	From   *Radio
	At, Hz float64

	Sync    *phy.Sync
	Control *phy.Control
	phy.Transmission
	Data []byte
}

// Put adds a burst of a radio that runs no loop.
func (a *Air) Put(b *Burst) {
	const kept = 100
	a.mu.Lock()
	defer a.mu.Unlock()
	a.bursts = append(a.bursts[max(len(a.bursts)-kept, 0):], b)
}

// Radio is both a device and a physical layer. It hears itself, as a USRP does.
type Radio struct {
	Air *Air
	// Start is the air's time of its sample 0.
	Start, OffsetHz, DriftPPM float64
	Is                        device.Traits
	// Needs is how many copies a block takes, if more than one.
	Needs int
	// Position is its time of the next sample. Change it to lose samples.
	Position int64
	// Sent is every burst.
	Sent []*Burst

	encoded Burst
	cut, hz float64
	blank   bool
	copies  map[*phy.Buffer]held
	// Search has had the samples from unbroken to searched.
	unbroken, searched int64
	// Searches counts its calls.
	Searches int
}

type held struct {
	data  []byte
	count int
}

// Now is the air's time of the next sample.
func (r *Radio) Now() float64 { return r.airTime(r.Position) }

func (r *Radio) airTime(ours int64) float64 { return r.Start + float64(ours)*(1-r.DriftPPM/1e6) }

func stamp(at int64) complex64 { return complex(float32(at>>16+1), float32(at&0xffff)) }

// Receive implements device.Device. The race detector would spend most of a test in its loop.
//
//go:norace
func (r *Radio) Receive(iq []complex64) (int64, error) {
	for i := range iq {
		iq[i] = stamp(r.Position + int64(i))
	}
	r.Position += int64(len(iq))
	return r.Position - int64(len(iq)), nil
}

// Send implements device.Device. It measures how the loop has shifted the samples.
func (r *Radio) Send(iq []complex64, at int64) error {
	if !r.Is.CanSend || at < r.Position {
		return errors.New("a burst in the past, or from a device that only receives")
	}
	b := r.encoded
	b.From, b.At = r, r.airTime(at)
	b.Hz = r.OffsetHz + cmplx.Phase(complex128(iq[16]/iq[0]))/(2*math.Pi*16)*1000*Subframe
	r.Air.Put(&b)
	r.Air.mu.Lock()
	defer r.Air.mu.Unlock()
	r.Sent = append(r.Sent, &b)
	return nil
}

// SentCount may be called while a loop runs.
func (r *Radio) SentCount() int {
	r.Air.mu.Lock()
	defer r.Air.mu.Unlock()
	return len(r.Sent)
}

// Traits implements device.Device.
func (r *Radio) Traits() device.Traits { return r.Is }

// Faults implements device.Device.
func (r *Radio) Faults() device.Faults { return device.Faults{} }

// Close implements device.Device and phy.Layer.
func (r *Radio) Close() {}

func (r *Radio) encode(out []complex64, b Burst) error {
	r.encoded, out[0], out[16] = b, 1, 1
	return nil
}

// SendSync implements phy.Layer.
func (r *Radio) SendSync(out []complex64, id int, mib lte.MIB) error {
	return r.encode(out, Burst{Sync: &phy.Sync{ID: id, MIB: mib}})
}

// SendControl implements phy.Layer.
func (r *Radio) SendControl(out []complex64, prb int, sci lte.SCI) error {
	return r.encode(out, Burst{Control: &phy.Control{SCI: sci, PRB: prb}})
}

// SendData implements phy.Layer.
func (r *Radio) SendData(out []complex64, t phy.Transmission, block []byte) error {
	return r.encode(out, Burst{Transmission: t, Data: slices.Clone(block)})
}

// Demodulate implements phy.Layer.
func (r *Radio) Demodulate(in []complex64, offsetHz float64) {
	middle := in[Subframe/2]
	r.cut, r.hz, r.blank = r.airTime(int64(real(middle)-1)<<16+int64(imag(middle))-Subframe/2), r.OffsetHz+offsetHz, middle == 0
}

// each visits the bursts that begin from early to late samples after a time, within so many hertz.
func (r *Radio) each(at, early, late, hz, withinHz float64, visit func(*Burst, phy.Quality)) {
	r.Air.mu.Lock()
	defer r.Air.mu.Unlock()
	for _, b := range r.Air.bursts {
		delay := b.At + r.Air.Delay - at
		if delay >= early && delay < late && math.Abs(b.Hz-hz) <= withinHz && (r.Air.Hears == nil || r.Air.Hears(b, r)) {
			visit(b, phy.Quality{Power: -40, SNR: 10, OffsetHz: float32(b.Hz - hz), Delay: float32(delay)})
		}
	}
}

func (r *Radio) inSubframe(visit func(*Burst, phy.Quality)) {
	if !r.blank {
		r.each(r.cut, -8.5, 8.5, r.hz, 900, visit)
	}
}

// FindControl implements phy.Layer.
func (r *Radio) FindControl(found []phy.Control, _ []int) []phy.Control {
	r.inSubframe(func(b *Burst, _ phy.Quality) {
		if b.Control != nil {
			found = append(found, *b.Control)
		}
	})
	return found
}

// NewBuffer implements phy.Layer.
func (r *Radio) NewBuffer() *phy.Buffer { return new(phy.Buffer) }

// ReceiveData implements phy.Layer. Copies add up only in the same buffer.
func (r *Radio) ReceiveData(buffer *phy.Buffer, t phy.Transmission) (block []byte, quality phy.Quality, o phy.Outcome) {
	if r.copies == nil {
		r.copies = map[*phy.Buffer]held{}
	}
	r.inSubframe(func(b *Burst, q phy.Quality) {
		if b.Data == nil || b.Transmission != t {
			return
		}
		h := r.copies[buffer]
		if !slices.Equal(h.data, b.Data) {
			h = held{data: b.Data}
		}
		h.count++
		if r.copies[buffer], quality, o = h, q, phy.Failed; h.count >= r.Needs {
			block, o = b.Data, phy.Decoded
		}
	})
	return block, quality, o
}

// CheckSync implements phy.Layer.
func (r *Radio) CheckSync(id int) (s phy.Sync, ok bool) {
	r.inSubframe(func(b *Burst, q phy.Quality) {
		if b.Sync != nil && b.Sync.ID == id {
			s, ok = phy.Sync{ID: id, MIB: b.Sync.MIB, Quality: q}, true
		}
	})
	return s, ok
}

// Search implements phy.Layer. It reports what began in the block before last, unless that was blanked.
func (r *Radio) Search(in []complex64, position int64, offsetHz float64) (s phy.Sync, ok bool) {
	if r.Searches++; position != r.searched {
		r.unbroken = position
	}
	r.searched = position + Subframe
	for i := 0; i < Subframe; i += Subframe / 4 {
		if in[i] != 0 && in[i] != stamp(position+int64(i)) {
			panic("Search was given samples from another time than it was told")
		}
	}
	from := position - 2*Subframe
	r.each(r.airTime(from), 0, Subframe, r.OffsetHz+offsetHz, phy.MaxOffsetHz+100, func(b *Burst, q phy.Quality) {
		deaf := slices.ContainsFunc(r.Sent[max(len(r.Sent)-40, 0):], func(own *Burst) bool { return math.Abs(own.At-b.At) < Subframe })
		if b.Sync != nil && !deaf && from >= r.unbroken {
			s, ok = phy.Sync{ID: b.Sync.ID, MIB: b.Sync.MIB, Position: from + int64(math.Round(float64(q.Delay))), Quality: phy.Quality{OffsetHz: q.OffsetHz}}, true
		}
	})
	return s, ok
}
