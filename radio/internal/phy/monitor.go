package phy

import (
	"math/bits"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// Monitor decodes a recording of either mode. It knows no resource pool, so it
// tries every place for an SCI, and every pool index and redundancy version for a block.
type Monitor struct {
	*Radio
	subchannels Subchannels
	buffer      *Buffer
	grants      []*watched
	count       int // of subframes
}

// Subchannels divide a V2X carrier. PSCCH takes the first two PRBs of each.
type Subchannels struct{ First, Count, Size int }

// SCI1 is sidelink control information of format 1 (TS 36.212 5.4.3.1.2).
type SCI1 struct {
	Priority       int `json:"priority"`
	Reservation    int `json:"reservation"`
	RIV            int `json:"riv"`
	Gap            int `json:"gap"`
	MCS            int `json:"mcs"`
	Retransmission int `json:"retx"`
	Format         int `json:"tx_format"`
	CRC            int `json:"crc"`
}

// SCI0 is that of format 0, as sent.
type SCI0 struct {
	Hopping       int `json:"hopping"`
	RIV           int `json:"riv"`
	TRPT          int `json:"trpt"`
	MCS           int `json:"mcs"`
	TimingAdvance int `json:"ta"`
	Destination   int `json:"group_dst"`
}

// Sighting is an SCI of one format or the other.
type Sighting struct {
	PRB  int
	SCI0 *SCI0
	SCI1 *SCI1
	Quality
}

// Copy is one transmission of a block.
type Copy struct {
	Allocation
	J      int    // modulo 10
	RV     int    // if it was decoded
	Copies int    // that were combined
	Data   []byte // nil if it was not decoded
	Quality
}

// Beacon is a sync subframe of either mode.
type Beacon struct {
	ID       int
	MIB      []byte
	Position int64
	Quality
}

// watched is an allocation that may carry blocks.
type watched struct {
	Allocation
	until  int       // the last subframe; 0 for ever
	recent [][]int16 // soft bits of its last copies
}

const (
	maxMCSV2X     = 28
	maxWatched    = 64
	longestPeriod = 320
)

// NewMonitor takes over a Radio. Only V2X has subchannels.
func NewMonitor(r *Radio, s Subchannels) *Monitor {
	return &Monitor{Radio: r, subchannels: s, buffer: r.NewBuffer()}
}

// Watch has the monitor look for blocks of an allocation whose SCI is not in the recording.
func (m *Monitor) Watch(a Allocation) {
	if m.Carries(a) {
		m.grants = append(m.grants, &watched{Allocation: a})
	}
}

// Carries reports whether a block can be decoded from an allocation.
func (f Format) Carries(a Allocation) bool {
	topMCS, ids := lte.MaxMCS, 1<<8
	if f.V2X {
		topMCS, ids = maxMCSV2X, 1<<16
	}
	return f.fits(a.FirstPRB, a.PRBs) && a.MCS >= 0 && a.MCS <= topMCS && a.ID >= 0 && a.ID < ids
}

// FindBeacon is Search for either mode.
func (m *Monitor) FindBeacon(in []complex64, position int64, offsetHz float64) (Beacon, bool) {
	b, ok := m.search(in, position, offsetHz)
	if !ok {
		return Beacon{}, false
	}
	mib := make([]byte, m.mibBits()/8)
	for i := range mib {
		mib[i] = byte(b.word >> (8 * (len(mib) - 1 - i)))
	}
	return Beacon{b.ID, mib, b.Position, b.Quality}, true
}

// Read decodes the next subframe.
func (m *Monitor) Read(in []complex64, offsetHz float64) (seen []Sighting, copies []Copy) {
	m.count++
	m.Demodulate(in, offsetHz)
	m.grants = slices.DeleteFunc(m.grants, func(w *watched) bool { return w.until != 0 && w.until < m.count })
	if m.V2X {
		seen = m.format1()
	} else {
		seen = m.format0()
	}
	for _, w := range m.grants {
		if c, ok := m.read(w); ok {
			copies = append(copies, c)
		}
	}
	// Grants that differ only in MCS, as a sender's do from period to period, share their reference signal.
	all := slices.Clone(copies)
	return seen, slices.DeleteFunc(copies, func(c Copy) bool {
		return c.Data == nil && slices.ContainsFunc(all, func(o Copy) bool {
			return o.Data != nil && o.FirstPRB < c.FirstPRB+c.PRBs && c.FirstPRB < o.FirstPRB+o.PRBs
		})
	})
}

// follow watches an allocation for so many more subframes.
func (m *Monitor) follow(a Allocation, subframes int) {
	if !m.Carries(a) {
		return
	}
	if i := slices.IndexFunc(m.grants, func(w *watched) bool { return w.Allocation == a }); i >= 0 {
		if m.grants[i].until == 0 {
			return
		}
		m.grants = slices.Delete(m.grants, i, i+1)
	}
	if len(m.grants) >= maxWatched {
		if i := slices.IndexFunc(m.grants, func(w *watched) bool { return w.until != 0 }); i >= 0 {
			m.grants = slices.Delete(m.grants, i, i+1)
		}
	}
	m.grants = append(m.grants, &watched{Allocation: a, until: m.count + subframes})
}

// fields returns a function that takes the next bits of a word.
func fields(word uint64, length int) func(int) int {
	return func(n int) int {
		length -= n
		return int(word >> length & (1<<n - 1))
	}
}

func rivBits(n int) int { return bits.Len(uint(n*(n+1)/2 - 1)) }

func (m *Monitor) format0() (seen []Sighting) {
	c, length := m.controlChannel(0), lte.SCILength(m.PRBs)
	for prb := range m.PRBs {
		word, _, q, ok := m.control(c, prb, length)
		if !ok {
			continue
		}
		next := fields(word, length)
		seen = append(seen, Sighting{PRB: prb, Quality: q, SCI0: &SCI0{next(1), next(rivBits(m.PRBs)), next(7), next(5), next(11), next(8)}})
		if sci, err := lte.UnpackSCI(word, m.PRBs); err == nil {
			m.follow(Transmission{SCI: sci}.allocation(), longestPeriod)
		}
	}
	return seen
}

func (m *Monitor) format1() (seen []Sighting) {
	const length = 32
	sub := m.subchannels
	for at := range sub.Count {
		prb := sub.First + at*sub.Size
		for shift := 0; shift < 12; shift += 3 {
			word, crc, q, ok := m.control(m.controlChannel(shift), prb, length)
			if !ok {
				continue
			}
			next := fields(word, length)
			s := &SCI1{next(3), next(4), next(rivBits(sub.Count)), next(4), next(5), next(1), next(1), int(crc)}
			seen = append(seen, Sighting{PRB: prb, Quality: q, SCI1: s})
			// The RIV's start is that of the other transmission (TS 36.213 14.1.1.4C).
			count := s.RIV/sub.Count + 1
			if s.RIV%sub.Count+count > sub.Count {
				count = sub.Count - count + 2
			}
			if prbs := count*sub.Size - 2; prbs > 0 && s.Format == 0 {
				for !smooth(prbs) {
					prbs--
				}
				m.follow(Allocation{prb + 2, prbs, s.MCS, s.CRC}, 0)
			}
		}
	}
	return seen
}

// read looks for a copy under each pool index. Two of them can share a reference signal.
func (m *Monitor) read(w *watched) (found Copy, ok bool) {
	var scores [10]float64
	for j := range scores {
		// With so many tries, the gate must be stricter than the modem's.
		c := m.dataChannel(w.Allocation, j)
		if score := m.correlate(&m.heard, c); score > c.strict()+5 {
			scores[j] = score
		}
	}
	best := slices.Max(scores[:])
	var kept []int16
	for j, score := range scores {
		if score == 0 || score < best {
			continue
		}
		c := m.dataChannel(w.Allocation, j)
		m.correlate(&m.heard, c)
		q := m.estimate(c, 0)
		soft := m.demap(&m.heard, c)
		if soft == nil {
			continue
		}
		found, kept = Copy{Allocation: w.Allocation, J: j, Quality: q}, slices.Clone(soft)
		if m.decode(&found, append(slices.Clip(w.recent), kept), c.order); found.Data != nil {
			break
		}
	}
	if kept == nil {
		return found, false
	}
	w.recent = append(w.recent[max(0, len(w.recent)-lte.Copies+2):], kept)
	if found.Data != nil && found.RV == versions[lte.Copies-1] {
		w.recent = nil
	}
	return found, true
}

// decode tries the last copy alone, then with ever more of those before it, at each place among the four.
func (m *Monitor) decode(c *Copy, copies [][]int16, order int) {
	block := m.block[:m.codec.BlockSize(c.MCS, c.PRBs)]
	for n := 1; n <= len(copies); n++ {
		for first := 0; first+n <= lte.Copies; first++ {
			m.buffer.Reset()
			for i, soft := range copies[len(copies)-n:] {
				m.combine(m.buffer, soft, len(block), order, first+i)
			}
			if m.codec.DecodeBlock(block, m.buffer.soft) {
				c.Data, c.RV, c.Copies = slices.Clone(block), versions[first+n-1], n
				return
			}
		}
	}
}
