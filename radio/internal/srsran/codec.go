//go:build srsran

package srsran

/*
#cgo CFLAGS: -O3
#cgo LDFLAGS: -lsrsran_phy -lfftw3f -lstdc++ -lm -lpthread
#include "codec.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// setup guards srsRAN's tables and FFTW's planner, which are global.
var setup sync.Mutex

// New makes the physical layer for a carrier of 6, 25 or 50 PRBs.
func New(prbs int) (phy.Layer, error) {
	if prbs != 6 && prbs != 25 && prbs != 50 {
		return nil, fmt.Errorf("a carrier has 25 or 50 PRBs, or 6 for tests, not %d", prbs)
	}
	r, err := NewRadio(phy.Format{PRBs: prbs, FFT: phy.SubframeSamples(prbs) / 15})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// NewRadio makes one for any bandwidth, sample rate and mode.
func NewRadio(f phy.Format) (*phy.Radio, error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	setup.Lock()
	defer setup.Unlock()
	c := &codec{c: C.codec_new()}
	if c.c == nil {
		return nil, errors.New("there is not enough memory for srsRAN's decoders")
	}
	defer keepWisdom()()
	return phy.New(f, c), nil
}

// codec implements phy.Codec.
type codec struct {
	c     *C.codec
	plans []plan
}

func octets(b []byte) *C.uint8_t  { return (*C.uint8_t)(unsafe.SliceData(b)) }
func shorts(s []int16) *C.int16_t { return (*C.int16_t)(unsafe.SliceData(s)) }

func (c *codec) BaseSequence(out []complex64, group int) {
	C.codec_base_sequence(unsafe.Pointer(&out[0]), C.int(len(out)/12), C.int(group))
}

func (c *codec) BlockSize(mcs, prbs int) int { return int(C.codec_block_size(C.int(mcs), C.int(prbs))) }

func (c *codec) EncodeWord(coded []byte, word uint64, bits int) {
	C.codec_encode_word(c.c, octets(coded), C.int(len(coded)), C.uint64_t(word), C.int(bits))
}

func (c *codec) DecodeWord(soft []int16, bits int) (word uint64, crc uint16, ok bool) {
	w := C.codec_decode_word(c.c, shorts(soft), C.int(len(soft)), C.int(bits))
	return uint64(w.bits >> 16), uint16(w.bits), bool(w.ok)
}

func (c *codec) EncodeBlock(coded, block []byte, order, rv int) {
	C.codec_encode_block(c.c, octets(coded), C.int(len(coded)), octets(block), C.int(len(block)), C.int(order), C.int(rv))
}

func (c *codec) Combine(sum, soft []int16, size, order, rv int) {
	C.codec_combine(c.c, shorts(sum[:phy.SoftSize(size)]), shorts(soft), C.int(len(soft)), C.int(size), C.int(order), C.int(rv))
}

func (c *codec) DecodeBlock(block []byte, sum []int16) bool {
	return bool(C.codec_decode_block(c.c, octets(block), C.int(len(block)), shorts(sum[:phy.SoftSize(len(block))])))
}

func (c *codec) Close() {
	setup.Lock()
	defer setup.Unlock()
	if c.c != nil {
		C.codec_free(c.c)
	}
	for _, p := range c.plans {
		p.free()
	}
	*c = codec{}
}
