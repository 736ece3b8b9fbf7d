// Package board joins a radio to its buttons, lamps, audio front end and legacy
// radio port, through periph.io on the GPIO character device.
package board

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// maxListed is how many names an error lists.
const maxListed = 80

// pin is the part of periph's gpioioctl.GPIOLine that we use.
type pin interface {
	In(gpio.Pull, gpio.Edge) error
	Read() gpio.Level
	WaitForEdge(time.Duration) bool
	Out(gpio.Level) error
	Close()
}

// Chips is a machine's GPIO controllers.
type Chips []Chip

// Chip is one GPIO controller.
type Chip struct {
	Name  string // such as gpiochip0, which may change with the kernel
	Label string // such as pinctrl-rp1, which does not
	Lines []Line // by offset
}

// Line is one line of a Chip.
type Line struct {
	Name     string // "" if the board gives it none
	Consumer string // who held it when this process first looked
	pin      pin
}

// find takes a line's name, or LABEL:OFFSET.
func (chips Chips) find(name string) (*Line, error) {
	var found []*Line
	colon := strings.LastIndex(name, ":")
	offset, err := strconv.Atoi(name[colon+1:])
	for _, chip := range chips {
		if i := slices.IndexFunc(chip.Lines, func(l Line) bool { return l.Name == name }); i >= 0 && name != "" {
			return &chip.Lines[i], nil
		}
		if colon > 0 && err == nil && chip.Label == name[:colon] && offset >= 0 && offset < len(chip.Lines) {
			found = append(found, &chip.Lines[offset])
		}
	}
	switch len(found) {
	case 0:
		return nil, fmt.Errorf("there is no GPIO line %q; use one of %s", name, chips.describe())
	case 1:
		return found[0], nil
	}
	return nil, fmt.Errorf("%d GPIO chips have the label %s; name their lines in the device tree, and use the names", len(found), name[:colon])
}

func (chips Chips) describe() string {
	var names, ranges []string
	for _, chip := range chips {
		ranges = append(ranges, fmt.Sprintf("%[1]s:0 to %[1]s:%d", chip.Label, len(chip.Lines)-1))
		for _, l := range chip.Lines {
			if strings.Trim(l.Name, "-_") != "" {
				names = append(names, l.Name)
			}
		}
	}
	if len(names) > maxListed {
		names = append(names[:maxListed], fmt.Sprintf("%d more names", len(names)-maxListed))
	}
	return strings.Join(append(names, ranges...), ", ")
}

// Check says which lines of the settings are missing, named twice or held by
// something else, one to a line of its error. It claims and drives nothing.
func Check(settings *config.Settings) error {
	wires := slices.Concat(settings.Inputs(), settings.Outputs())
	if len(wires) == 0 {
		return nil
	}
	chips, err := Lines()
	if err != nil {
		return err
	}
	return chips.check(wires)
}

func (chips Chips) check(wires []config.Wire) error {
	var faults []error
	jobs := map[*Line]string{}
	for _, w := range wires {
		line, err := chips.find(w.Name)
		switch {
		case err != nil:
		case jobs[line] != "":
			err = fmt.Errorf("%s is the line of %s too; give each job a line of its own", w.Name, jobs[line])
		case line.Consumer != "" && !strings.HasPrefix(line.Consumer, "sidelink-gw@"):
			err = line.held(w.Name)
		default:
			jobs[line] = w.Setting()
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", w.Setting(), err))
		}
	}
	return errors.Join(faults...)
}

func (l *Line) held(name string) error {
	return fmt.Errorf("%s is held by %q; stop that program, remove that overlay, or choose another line", name, l.Consumer)
}

// refused words a failure to claim the line.
func (l *Line) refused(name string, err error) error {
	if l.Consumer != "" {
		return l.held(name)
	}
	return fmt.Errorf("cannot claim %s: %w; see what `gpioinfo` says of it", name, err)
}
