package modem

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// Recording describes IQ samples for Decode: little-endian float32, I then Q,
// with no header, of an FDD carrier with the normal cyclic prefix.
type Recording struct {
	Mode       int     // the transmission mode: 2 (ProSe) or 4 (V2X)
	PRBs       int     // 6, 15, 25, 50, 75 or 100
	SampleRate float64 // in Hz; 0 for the standard one of the bandwidth
	// Skip is the number of samples before the first subframe, and OffsetHz how far
	// the carrier is above the centre. A sync subframe in the recording corrects both.
	Skip     int64
	OffsetHz float64
	// In mode 4, the pool has Subchannels of SubchannelSize PRBs, from FirstPRB.
	// With no number given, it has as many as fit.
	Subchannels, SubchannelSize, FirstPRB int
	// Grants are looked for in every subframe, for blocks whose SCI was not recorded.
	Grants []RecordedGrant
}

// RecordedGrant is what an SCI would have said. ID is the group destination ID, or in mode 4 the SCI's CRC.
type RecordedGrant struct{ FirstPRB, PRBs, MCS, ID int }

func (r Recording) format() phy.Format {
	f := phy.Format{PRBs: r.PRBs, FFT: phy.SubframeSamples(r.PRBs) / 15, V2X: r.Mode == 4}
	if r.SampleRate != 0 {
		if f.FFT = int(math.Round(r.SampleRate / 15000)); !(math.Abs(15000*float64(f.FFT)-r.SampleRate) < 1) {
			f.FFT = 0
		}
	}
	return f
}

// Validate says what is wrong with the description.
func (r Recording) Validate() error {
	f := r.format()
	if err := f.Validate(); err != nil {
		return err
	}
	switch {
	case r.Mode != 2 && r.Mode != 4:
		return fmt.Errorf("the transmission mode is 2 or 4, not %d", r.Mode)
	case r.Skip < 0 || r.Skip > math.MaxInt64/sampleSize:
		return fmt.Errorf("cannot skip %d samples: give a count from 0", r.Skip)
	case !(math.Abs(r.OffsetHz) < 7500*float64(f.FFT)):
		return errors.New("the frequency offset must be less than half the sample rate")
	case f.V2X && (r.FirstPRB < 0 || r.FirstPRB > r.PRBs || r.SubchannelSize < 4 || r.Subchannels < 0 ||
		max(r.Subchannels, 1) > (r.PRBs-r.FirstPRB)/r.SubchannelSize):
		return fmt.Errorf("the subchannels must each have 4 PRBs or more, and all lie within the carrier's %d", r.PRBs)
	}
	for _, g := range r.Grants {
		if !f.Carries(phy.Allocation(g)) {
			return fmt.Errorf("no grant has %d PRBs from %d with MCS %d and ID %d: the PRBs must lie on the carrier and number a product of 2, 3 and 5; "+
				"MCS goes to 20 and ID to 255, or in mode 4 to 28 and 65535", g.PRBs, g.FirstPRB, g.MCS, g.ID)
		}
	}
	return nil
}

// Decode writes a line, of text or JSON, for each sync subframe, SCI and copy of
// a transport block in a recording, and then one of totals. It streams, in constant memory.
func Decode(ctx context.Context, out io.Writer, in io.Reader, r Recording, asJSON bool) error {
	if err := r.Validate(); err != nil {
		return err
	}
	radio, err := newRecordingRadio(r.format())
	if err != nil {
		return err
	}
	defer radio.Close()
	if r.Mode == 4 && r.Subchannels == 0 {
		r.Subchannels = (r.PRBs - r.FirstPRB) / r.SubchannelSize
	}
	monitor := phy.NewMonitor(radio, phy.Subchannels{First: r.FirstPRB, Count: r.Subchannels, Size: r.SubchannelSize})
	for _, g := range r.Grants {
		monitor.Watch(phy.Allocation(g))
	}
	if _, err := io.CopyN(io.Discard, in, r.Skip*sampleSize); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	n := 15 * radio.FFT
	p := &player{
		monitor: monitor, log: &decodeLog{out: out, json: asJSON, skip: r.Skip}, n: int64(n),
		window: make([]complex64, windowSubframes*n), tunedHz: r.OffsetHz, followed: -1,
	}
	return p.play(ctx, in)
}

const (
	sampleSize = 8
	// The sync search runs this many subframes ahead, so that the timing is known in time.
	lookAhead       = 4
	windowSubframes = lookAhead + 3
	// A sender of sync that is silent for so many subframes is no longer followed.
	syncPatience = 1000
)

// player steps through a recording. Positions are in samples after the skipped ones.
type player struct {
	monitor           *phy.Monitor
	log               *decodeLog
	n                 int64
	window            []complex64
	end               int64 // of the window
	cursor            int64 // where the next subframe begins
	tunedHz, offsetHz float64
	beacons           []phy.Beacon // found ahead of the cursor
	followed          int          // SLSS ID
	followedAt        int64
}

func (p *player) play(ctx context.Context, in io.Reader) error {
	raw := make([]byte, p.n*sampleSize)
	var length int64
	for ended := false; !ended || p.cursor+p.n/2 < length; {
		if err := errors.Join(ctx.Err(), p.log.err); err != nil {
			return err
		}
		clear(raw)
		if !ended {
			got, err := io.ReadFull(in, raw)
			if ended = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); err != nil && !ended {
				return err
			}
			clear(raw[got-got%sampleSize:])
			length += int64(got / sampleSize)
		}
		p.take(raw)
		for p.cursor+lookAhead*p.n <= p.end && p.cursor+p.n/2 < length {
			p.subframe()
		}
	}
	if p.log.totals.Subframes == 0 {
		return fmt.Errorf("the recording has %d samples after those skipped, and a subframe has %d: check the file and the sample rate", length, p.n)
	}
	return p.log.finish()
}

func (p *player) take(raw []byte) {
	fresh := p.window[copy(p.window, p.window[p.n:]):]
	for i := range fresh {
		both := binary.LittleEndian.Uint64(raw[sampleSize*i:])
		fresh[i] = complex(math.Float32frombits(uint32(both)), math.Float32frombits(uint32(both>>32)))
	}
	if b, ok := p.monitor.FindBeacon(fresh, p.end, p.tunedHz); ok {
		p.beacons = append(p.beacons, b)
	}
	p.end += p.n
}

func (p *player) subframe() {
	for len(p.beacons) > 0 && p.beacons[0].Position < p.cursor+p.n/2 {
		b := p.beacons[0]
		p.beacons = slices.Delete(p.beacons, 0, 1)
		if p.followed < 0 || b.ID == p.followed || p.cursor-p.followedAt > syncPatience*p.n {
			p.followed, p.followedAt, p.offsetHz = b.ID, b.Position, float64(b.OffsetHz)
			if p.cursor-b.Position < p.n {
				p.cursor = b.Position
			}
		}
		p.log.beacon(p.place(b.Position, 0, b.Quality), b)
	}
	seen, copies := p.monitor.Read(p.window[int64(len(p.window))-(p.end-p.cursor):][:p.n], p.tunedHz+p.offsetHz)
	for _, s := range seen {
		p.log.sci(p.place(p.cursor, p.offsetHz, s.Quality), s)
	}
	for _, c := range copies {
		p.log.block(p.place(p.cursor, p.offsetHz, c.Quality), c)
	}
	p.cursor += p.n
	p.log.totals.Subframes++
}

// place says where in time and frequency something was heard.
func (p *player) place(position int64, offsetHz float64, q phy.Quality) heardLine {
	tenths := func(x float32) float64 { return math.Round(10*float64(x)) / 10 }
	return heardLine{
		Subframe: (position + p.n/2) / p.n, Sample: p.log.skip + position + int64(math.Round(float64(q.Delay))),
		Power: tenths(q.Power), SNR: tenths(q.SNR), OffsetHz: int(math.Round(p.tunedHz + offsetHz + float64(q.OffsetHz))),
	}
}
