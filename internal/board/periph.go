package board

import (
	"errors"
	"fmt"
	"io"
	"log"
	"path/filepath"
	"sync"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/driver/driverreg"
	// Not periph's host package: its register-level drivers go for /dev/mem.
	"periph.io/x/host/v3/gpioioctl"
)

// Lines lists this machine's chips and their lines, as they were at the first
// call. Make that call before other goroutines open files: see loadDriver.
func Lines() (Chips, error) { return systemChips() }

var systemChips = sync.OnceValues(func() (Chips, error) {
	devices, _ := filepath.Glob("/dev/gpiochip*") // the pattern is valid
	if len(devices) == 0 {
		return nil, errors.New("this machine has no GPIO chip (/dev/gpiochip*); run this where the lines are wired, or take them out of the file that names them")
	}
	failure := loadDriver()
	var chips Chips
	for _, c := range gpioioctl.Chips {
		chip := Chip{Name: c.Name(), Label: c.Label()}
		for _, l := range c.Lines() {
			chip.Lines = append(chip.Lines, Line{l.Name(), l.Consumer(), newPin(l, c.Path(), l.Number())})
		}
		chips = append(chips, chip)
	}
	if len(chips) > 0 {
		return chips, nil
	}
	if err := unix.Access(devices[0], unix.R_OK); err != nil {
		return nil, fmt.Errorf("cannot open %s: %w; add this user to the group that owns it, which is gpio on a Raspberry Pi", devices[0], err)
	}
	return nil, errors.Join(fmt.Errorf("%s does not answer as a GPIO chip; Linux 5.10 or later is needed, and a service needs access to the device", devices[0]), failure)
})

func loadDriver() error {
	// periph closes descriptor 0 when a chip has two names, as gpiochip4 does on Raspberry Pi OS.
	if stdin, err := unix.FcntlInt(0, unix.F_DUPFD_CLOEXEC, 3); err == nil {
		defer func() { _, _ = unix.Dup2(stdin, 0), unix.Close(stdin) }()
	}
	// It also logs each failed read, without limit. We report those faults ourselves.
	log.SetOutput(io.Discard)
	state, err := driverreg.Init()
	if err != nil {
		return err
	}
	for _, failed := range state.Failed {
		err = errors.Join(err, failed.Err)
	}
	return err
}
