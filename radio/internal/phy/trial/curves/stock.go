//go:build srsran

package main

/*
#cgo LDFLAGS: -lsrsran_phy -lfftw3f -lstdc++ -lm -lpthread
#include <stdbool.h>
#include <stdint.h>
bool stock_init(void);
void stock_demodulate(const void *in);
bool stock_receive(uint8_t *block, int first, int prbs, int mcs, int id, int copy);
*/
import "C"

import (
	"errors"
	"unsafe"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// stock is our sender with srsRAN's receiver, at 25 PRBs.
type stock struct{ phy.Layer }

func newStock(sender phy.Layer) (phy.Layer, error) {
	if !C.stock_init() {
		return nil, errors.New("srsRAN's receiver did not start")
	}
	return stock{sender}, nil
}

// SendData keeps to pool index 0, the only one whose DMRS srsRAN gets right.
func (s stock) SendData(out []complex64, t phy.Transmission, block []byte) error {
	t.J = 0
	return s.Layer.SendData(out, t, block)
}

func (stock) Demodulate(in []complex64, _ float64) { C.stock_demodulate(unsafe.Pointer(&in[0])) }

func (stock) ReceiveData(_ *phy.Buffer, t phy.Transmission) ([]byte, phy.Quality, phy.Outcome) {
	block := make([]byte, lte.BlockSize(t.MCS, t.PRBs))
	if !C.stock_receive((*C.uint8_t)(&block[0]), C.int(t.FirstPRB), C.int(t.PRBs), C.int(t.MCS), C.int(t.Destination), C.int(t.Copy)) {
		return nil, phy.Quality{}, phy.Failed
	}
	return block, phy.Quality{}, phy.Decoded
}
