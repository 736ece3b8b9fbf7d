package modem

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// decodeLog writes Decode's lines, and keeps the first error.
type decodeLog struct {
	out    io.Writer
	json   bool
	skip   int64
	totals totalsLine
	err    error
}

type heardLine struct {
	Type     string  `json:"type"`
	Subframe int64   `json:"subframe"`
	Sample   int64   `json:"sample"`
	Power    float64 `json:"power_dbfs"`
	SNR      float64 `json:"snr_db"`
	OffsetHz int     `json:"offset_hz"`
}

type totalsLine struct {
	Type      string `json:"type"`
	Version   int    `json:"version"`
	Subframes int64  `json:"subframes"`
	Syncs     int    `json:"slss"`
	SCIs      int    `json:"sci"`
	Decoded   int    `json:"tb"`
	Failed    int    `json:"tb_failed"`
}

func (l *decodeLog) write(text string, object any) {
	switch {
	case l.err != nil:
	case l.json:
		l.err = json.NewEncoder(l.out).Encode(object)
	default:
		_, l.err = fmt.Fprintln(l.out, text)
	}
}

func (h heardLine) text(format string, args ...any) string {
	return fmt.Sprintf("%6d ms %6.1f dBFS  SNR %4.1f dB %+5d Hz  ", h.Subframe, h.Power, h.SNR, h.OffsetHz) + fmt.Sprintf(format, args...)
}

func (l *decodeLog) beacon(h heardLine, b phy.Beacon) {
	h.Type = "slss"
	l.totals.Syncs++
	l.write(h.text("SLSS   ID %d, at sample %d, MIB-SL %x", b.ID, h.Sample, b.MIB), struct {
		heardLine
		ID  int    `json:"id"`
		MIB string `json:"mib"`
	}{h, b.ID, hex.EncodeToString(b.MIB)})
}

func (l *decodeLog) sci(h heardLine, s phy.Sighting) {
	h.Type = "sci"
	l.totals.SCIs++
	if c := s.SCI0; c != nil {
		text := h.text("SCI 0  PRB %d: RIV %d, T-RPT %d, MCS %d, ID %d, timing advance %d, hopping %d",
			s.PRB, c.RIV, c.TRPT, c.MCS, c.Destination, c.TimingAdvance, c.Hopping)
		l.write(text, struct {
			heardLine
			PRB int `json:"prb"`
			*phy.SCI0
		}{h, s.PRB, c})
		return
	}
	c := s.SCI1
	text := h.text("SCI 1  PRB %d: RIV %d, MCS %d, priority %d, reservation %d, gap %d, retransmission %d, format %d, CRC %d",
		s.PRB, c.RIV, c.MCS, c.Priority, c.Reservation, c.Gap, c.Retransmission, c.Format, c.CRC)
	l.write(text, struct {
		heardLine
		PRB int `json:"prb"`
		*phy.SCI1
	}{h, s.PRB, c})
}

func (l *decodeLog) block(h heardLine, c phy.Copy) {
	h.Type = "tb"
	outcome, rv := "CRC failed", (*int)(nil)
	if c.Data == nil {
		l.totals.Failed++
	} else {
		l.totals.Decoded++
		outcome, rv = fmt.Sprintf("RV %d, %d bytes from %d of its copies: %x", c.RV, len(c.Data), c.Copies, c.Data), &c.RV
	}
	l.write(h.text("block  PRB %d-%d, MCS %d, ID %d, j %d, %s", c.FirstPRB, c.FirstPRB+c.PRBs-1, c.MCS, c.ID, c.J, outcome), struct {
		heardLine
		FirstPRB int    `json:"prb_start"`
		PRBs     int    `json:"prb_len"`
		ID       int    `json:"n_id"`
		MCS      int    `json:"mcs"`
		J        int    `json:"j"`
		OK       bool   `json:"crc_ok"`
		RV       *int   `json:"rv,omitempty"`
		Copies   int    `json:"copies,omitempty"`
		Data     string `json:"hex,omitempty"`
	}{h, c.FirstPRB, c.PRBs, c.ID, c.MCS, c.J, c.Data != nil, rv, c.Copies, hex.EncodeToString(c.Data)})
}

func (l *decodeLog) finish() error {
	t := l.totals
	t.Type, t.Version = "totals", 1
	text := fmt.Sprintf("%d ms: %d SLSS, %d SCI; copies of blocks: %d decoded, %d failed", t.Subframes, t.Syncs, t.SCIs, t.Decoded, t.Failed)
	if t.Syncs+t.SCIs+t.Decoded == 0 {
		text += "\nNothing was decoded. Check the mode, the PRBs and the sample rate. Without a sync subframe, the samples skipped must end where a subframe begins."
	}
	l.write(text, t)
	return l.err
}
