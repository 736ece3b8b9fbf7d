package board

import (
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// Flags of a line, from linux/gpio.h.
const (
	flagInput        = 1 << 2
	flagOutput       = 1 << 3
	flagBiasDisabled = 1 << 10
)

// kernelPin is periph's line, but for two things that periph cannot ask of the
// kernel. Its Out drives a line low before it sets the level, which would key an
// active-low transmitter at every start. Its Float leaves an earlier bias on.
type kernelPin struct {
	pin
	// claim requests the line.
	claim  func(unix.GPIOV2LineConfig) (*os.File, error)
	output *os.File
	input  bool // periph has it
}

func newPin(periph pin, chipPath string, offset int) pin {
	return &kernelPin{pin: periph, claim: func(config unix.GPIOV2LineConfig) (*os.File, error) {
		chip, err := os.Open(chipPath)
		if err != nil {
			return nil, err
		}
		defer chip.Close()
		request := unix.GPIOV2LineRequest{Offsets: [64]uint32{uint32(offset)}, Num_lines: 1, Config: config}
		copy(request.Consumer[:len(request.Consumer)-1], fmt.Sprintf("%s@%d", filepath.Base(os.Args[0]), os.Getpid()))
		if err := ioctl(chip, unix.GPIO_V2_GET_LINE_IOCTL, unsafe.Pointer(&request)); err != nil {
			return nil, err
		}
		return os.NewFile(uintptr(request.Fd), chipPath), nil
	}}
}

func ioctl(f *os.File, request uintptr, argument unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, f.Fd(), request, uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}

func (p *kernelPin) In(pull gpio.Pull, edge gpio.Edge) error {
	if pull == gpio.Float && !p.input {
		line, err := p.claim(unix.GPIOV2LineConfig{Flags: flagInput | flagBiasDisabled})
		if err != nil {
			return err
		}
		_ = line.Close() // the bias stays as it is
	}
	p.input = true
	return p.pin.In(pull, edge)
}

func (p *kernelPin) Out(level gpio.Level) (err error) {
	values := unix.GPIOV2LineValues{Mask: 1}
	if level == gpio.High {
		values.Bits = 1
	}
	if p.output != nil {
		return ioctl(p.output, unix.GPIO_V2_LINE_SET_VALUES_IOCTL, unsafe.Pointer(&values))
	}
	config := unix.GPIOV2LineConfig{Flags: flagOutput, Num_attrs: 1}
	config.Attrs[0].Mask = values.Mask
	config.Attrs[0].Attr = unix.GPIOV2LineAttribute{Id: unix.GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, Flags: values.Bits} // a union
	p.output, err = p.claim(config)
	return err
}

func (p *kernelPin) Close() {
	if p.output != nil {
		_ = p.output.Close()
	}
	p.output, p.input = nil, false
	p.pin.Close()
}
