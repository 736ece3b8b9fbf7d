package board

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
)

// recordedPin keeps what is asked of the kernel.
func recordedPin() (p *kernelPin, periph *fakePin, requests *[]unix.GPIOV2LineConfig) {
	periph, requests = &fakePin{}, new([]unix.GPIOV2LineConfig)
	return &kernelPin{pin: periph, claim: func(c unix.GPIOV2LineConfig) (*os.File, error) {
		*requests = append(*requests, c)
		return os.Open(os.DevNull)
	}}, periph, requests
}

func TestAnOutputIsClaimedAtItsLevel(t *testing.T) {
	p, periph, requests := recordedPin()
	for i, level := range []gpio.Level{gpio.Low, gpio.High} {
		must(t, p.Out(level))
		p.Close()
		c := (*requests)[i]
		if first := c.Attrs[0]; c.Flags != flagOutput || c.Num_attrs != 1 || first.Mask != 1 ||
			first.Attr.Id != unix.GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES || first.Attr.Flags != uint64(i) || len(periph.writes) > 0 {
			t.Errorf("%v: requested %+v, and periph wrote %v", level, c, periph.writes)
		}
	}
}

func TestNoBiasSwitchesAnEarlierOneOff(t *testing.T) {
	p, periph, requests := recordedPin()
	must(t, p.In(gpio.PullUp, gpio.BothEdges))
	p.Close()
	for range 2 { // the second time the line is ours, and cannot be requested again
		must(t, p.In(gpio.Float, gpio.BothEdges))
	}
	if r := *requests; len(r) != 1 || r[0].Flags != flagInput|flagBiasDisabled || !periph.claimed {
		t.Errorf("requested %+v", r)
	}
}
