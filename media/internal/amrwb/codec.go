package amrwb

import (
	"runtime"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Samples is the length of a frame: 20 ms at 16 kHz.
const Samples = 320

// instance is one C codec state with the buffers it reads and writes. The
// arguments are kept here because a list built per call would be allocated.
type instance struct {
	lib   library
	state uintptr
	args  [5]uintptr
	pcm   [Samples]int16
	coded [64]byte // storage format; the decoder takes no length
}

// newInstance is not inlined so that its result is always on the heap, where
// the addresses handed to C do not move.
//
//go:noinline
func newInstance(lib library) *instance { return &instance{lib: lib} }

// call runs the codec on args, making its state first if there is none.
func (c *instance) call(args []uintptr) bool {
	if c.state == 0 {
		if c.state, _, _ = purego.SyscallN(c.lib.init); c.state == 0 {
			return false
		}
	}
	args[0] = c.state
	purego.SyscallN(c.lib.run, args...)
	runtime.KeepAlive(c)
	return true
}

// Reset frees the C state. The next frame, if any, starts from a fresh one.
func (c *instance) Reset() {
	if c.state != 0 {
		c.args[0] = c.state
		purego.SyscallN(c.lib.exit, c.args[:1]...)
		c.state = 0
	}
}

// Encoder codes speech at one mode. It belongs to one goroutine at a time.
type Encoder struct {
	*instance
	mode, dtx uintptr
}

// NewEncoder returns an encoder for a mode from 0 to MaxMode. Reset frees it.
func NewEncoder(mode int, dtx bool) (*Encoder, error) {
	lib, err := encoderLibrary()
	if err != nil {
		return nil, err
	}
	e := &Encoder{instance: newInstance(lib), mode: uintptr(mode)}
	if dtx {
		e.dtx = 1
	}
	return e, nil
}

// Encode codes one frame.
func (e *Encoder) Encode(pcm *[Samples]int16, out *Frame) {
	e.pcm = *pcm
	e.args = [...]uintptr{0, e.mode, uintptr(unsafe.Pointer(&e.pcm)), uintptr(unsafe.Pointer(&e.coded)), e.dtx}
	*out = Frame{Type: SpeechLost}
	if e.call(e.args[:]) {
		out.Type = e.coded[0] >> 3 & 15
		copy(out.Data[:out.octets()], e.coded[1:])
	}
}

// Decoder decodes frames of any type. It belongs to one goroutine at a time.
type Decoder struct{ *instance }

// NewDecoder returns a decoder. Reset frees it.
func NewDecoder() (*Decoder, error) {
	lib, err := decoderLibrary()
	if err != nil {
		return nil, err
	}
	return &Decoder{newInstance(lib)}, nil
}

// Decode decodes one frame. The library ignores Damaged, so the caller must not.
func (d *Decoder) Decode(f *Frame, pcm *[Samples]int16) {
	d.coded[0] = f.Type<<3 | 4
	copy(d.coded[1:], f.Data[:])
	d.pcm = [Samples]int16{}
	d.args = [...]uintptr{0, uintptr(unsafe.Pointer(&d.coded)), uintptr(unsafe.Pointer(&d.pcm)), 0, 0}
	d.call(d.args[:4])
	*pcm = d.pcm
}
