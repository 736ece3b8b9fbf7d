package amrwb

// Frame types. Those up to MaxMode are speech; 10 to 13 are reserved.
const (
	MaxMode    = 8
	SID        = 9
	SpeechLost = 14
	NoData     = 15
)

// MaxFrames is the most frames accepted in one payload.
const MaxFrames = 50

var frameBits = [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, SID: 40}

// Frame is one coded frame.
type Frame struct {
	Type    uint8
	Damaged bool     // the Q bit is clear
	Data    [60]byte // most significant bit first, padded with zeros
}

func (f *Frame) octets() int { return (frameBits[f.Type] + 7) / 8 }

// Append appends a payload that requests no mode: bandwidth-efficient (RFC 4867
// 4.3), or octet-aligned (4.4), which is the same with every field padded.
func Append(b []byte, frames []Frame, octetAlign bool) []byte {
	w := bitWriter{b: b, align: octetAlign}
	w.field([]byte{0xf0}, 4)
	for i := range frames {
		entry := frames[i].Type << 3
		if i < len(frames)-1 {
			entry |= 0x80
		}
		if !frames[i].Damaged {
			entry |= 4
		}
		w.field([]byte{entry}, 6)
	}
	for i := range frames {
		w.field(frames[i].Data[:], frameBits[frames[i].Type])
	}
	return w.b
}

// Parse reads a payload into frames and returns their number. It returns 0 for
// a reserved frame type or a length that disagrees with the table of contents.
func Parse(frames *[MaxFrames]Frame, payload []byte, octetAlign bool) int {
	r := bitReader{b: payload, align: octetAlign}
	var entry [1]byte
	if !r.field(entry[:], 4) { // a group has no single sender to obey a mode request
		return 0
	}
	n := 0
	for more := true; more; n++ {
		if n == MaxFrames || !r.field(entry[:], 6) {
			return 0
		}
		kind := entry[0] >> 3 & 15
		if kind > SID && kind < SpeechLost {
			return 0
		}
		frames[n] = Frame{Type: kind, Damaged: entry[0]&4 == 0}
		more = entry[0]&0x80 != 0
	}
	for i := range n {
		if !r.field(frames[i].Data[:], frameBits[frames[i].Type]) {
			return 0
		}
	}
	if (r.at+7)/8 != len(payload) {
		return 0
	}
	return n
}

// topBits keeps the n most significant bits of an octet.
func topBits(v byte, n int) byte { return v &^ (0xff >> n) }

type bitWriter struct {
	b     []byte
	free  int // unused bits in the last octet
	align bool
}

func (w *bitWriter) field(src []byte, bits int) {
	for i := 0; bits > 0; i, bits = i+1, bits-8 {
		n := min(bits, 8)
		v := topBits(src[i], n)
		if w.free > 0 {
			w.b[len(w.b)-1] |= v >> (8 - w.free)
		}
		if n > w.free {
			w.b = append(w.b, v<<w.free)
			w.free += 8
		}
		w.free -= n
	}
	if w.align {
		w.free = 0
	}
}

type bitReader struct {
	b     []byte
	at    int // in bits
	align bool
}

func (r *bitReader) field(dst []byte, bits int) bool {
	if r.at+bits > 8*len(r.b) {
		return false
	}
	for i := 0; bits > 0; i, bits = i+1, bits-8 {
		n, octet, shift := min(bits, 8), r.at/8, r.at%8
		v := r.b[octet] << shift
		if shift+n > 8 {
			v |= r.b[octet+1] >> (8 - shift)
		}
		dst[i] = topBits(v, n)
		r.at += n
	}
	if r.align {
		r.at = (r.at + 7) &^ 7
	}
	return true
}
