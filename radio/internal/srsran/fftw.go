//go:build srsran

package srsran

/*
#include <stdlib.h>
#include <fftw3.h>
*/
import "C"

import (
	"os"
	"path/filepath"
	"unsafe"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// plan is a DFT with its buffers, which are in C memory because FFTW keeps their addresses.
type plan struct {
	p       C.fftwf_plan
	in, out *C.fftwf_complex
}

// tuningSeconds bounds the trials of one DFT on a slow machine. Tuning halves the time of the longest.
const tuningSeconds = 1.5

func (c *codec) Plan(size int, inverse, busy bool) phy.DFT {
	sign, effort := C.int(C.FFTW_FORWARD), C.uint(C.FFTW_ESTIMATE)
	if inverse {
		sign = C.FFTW_BACKWARD
	}
	if busy {
		effort = C.FFTW_MEASURE
	}
	p := plan{in: C.fftwf_alloc_complex(C.size_t(size)), out: C.fftwf_alloc_complex(C.size_t(size))}
	C.fftwf_set_timelimit(tuningSeconds)
	p.p = C.fftwf_plan_dft_1d(C.int(size), p.in, p.out, sign, effort)
	c.plans = append(c.plans, p)
	dft := phy.DFT{
		In:  unsafe.Slice((*complex64)(unsafe.Pointer(p.in)), size),
		Out: unsafe.Slice((*complex64)(unsafe.Pointer(p.out)), size),
		Run: func() { C.fftwf_execute(p.p) },
	}
	clear(dft.In)
	return dft
}

func (p plan) free() {
	C.fftwf_destroy_plan(p.p)
	C.fftwf_free(unsafe.Pointer(p.in))
	C.fftwf_free(unsafe.Pointer(p.out))
}

// keepWisdom loads what FFTW has learnt of this machine, and returns a function
// that saves any more. srsRAN saves it from a destructor, which Go never runs.
// FFTW ignores wisdom that is damaged or of another version, and without the
// file a start is only slower, so no failure here is an error.
func keepWisdom() (save func()) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return func() {}
	}
	path := filepath.Join(cache, "sidelink-gw", "fftw-wisdom")
	if stored, err := os.ReadFile(path); err == nil {
		text := C.CString(string(stored))
		C.fftwf_import_wisdom_from_string(text)
		C.free(unsafe.Pointer(text))
	}
	before := wisdom()
	return func() {
		// The order of its lines varies, and lines are only ever added.
		if after := wisdom(); len(after) != len(before) {
			_ = replaceFile(path, after)
		}
	}
}

func wisdom() string {
	text := C.fftwf_export_wisdom_to_string()
	defer C.free(unsafe.Pointer(text))
	return C.GoString(text)
}

// replaceFile is atomic, since several modems may start at once.
func replaceFile(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path))
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	if closed := f.Close(); err == nil {
		err = closed
	}
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}
