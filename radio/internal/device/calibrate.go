package device

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	probes      = 9
	probeLength = 512
	// A probe is heard if this share of the power in its place is its own.
	leastMatch = 0.5
)

// ErrMute is from a device that is set only to receive.
var ErrMute = errors.New("calibration transmits: connect the cable and its attenuator, then allow it with --transmit")

// Calibrate sends chirps through a cable from a device's output to its input,
// and returns how many samples after their time stamps they came back. It looks
// one subframe either way.
func Calibrate(ctx context.Context, d Device, subframe int) (delay int, err error) {
	if !d.Traits().CanSend {
		return 0, ErrMute
	}
	// The chirp sweeps the central half of the sample rate, which is inside the carrier.
	chirp := make([]complex64, probeLength)
	for i := range chirp {
		t := float64(i - probeLength/2)
		chirp[i] = complex64(unit(t*t/(4*probeLength)) / 6)
	}
	// Correlating takes longer than a device waits, so all is recorded first.
	var echoes [probes][]complex64
	for i := range echoes {
		if echoes[i], err = echo(ctx, d, chirp, subframe); err != nil {
			return 0, err
		}
	}
	var delays []int
	for _, e := range echoes {
		if at, match := locate(e, chirp); match >= leastMatch {
			delays = append(delays, at-subframe)
		}
	}
	if len(delays) <= probes/2 {
		return 0, fmt.Errorf("%d of %d probes came back: check the cable from TX/RX to RX2, or change the gains", len(delays), probes)
	}
	slices.Sort(delays)
	if low, high := delays[0], delays[len(delays)-1]; high-low > 2 {
		return 0, fmt.Errorf("the delay varies from %d to %d samples: check for overload and lost samples", low, high)
	}
	return delays[len(delays)/2], nil
}

// echo sends one probe, and returns what came from a subframe before its time to a subframe after its end.
func echo(ctx context.Context, d Device, chirp []complex64, subframe int) ([]complex64, error) {
	const wait = 20 // subframes
	in, heard := make([]complex64, subframe), make([]complex64, 2*subframe+len(chirp))
	at, err := d.Receive(in)
	if err != nil {
		return nil, err
	}
	from := at + int64(wait*subframe)
	if err := d.Send(slices.Clone(chirp), from+int64(subframe)); err != nil {
		return nil, err
	}
	for range 2 * wait {
		if at, err = d.Receive(in); err != nil {
			return nil, err
		}
		if i := at - from; i >= 0 && i < int64(len(heard)) {
			copy(heard[i:], in)
		} else if i < 0 && -i < int64(len(in)) {
			copy(heard, in[-i:])
		}
	}
	return heard, ctx.Err()
}

// locate returns where a chirp fits best, and its share of the power there.
func locate(heard, chirp []complex64) (best int, match float64) {
	norm := func(x complex64) float64 { return float64(real(x)*real(x) + imag(x)*imag(x)) }
	var peak, own, power float64
	for at := range len(heard) - len(chirp) + 1 {
		var sum complex64
		for i, x := range heard[at : at+len(chirp)] {
			sum += times(x, complex(real(chirp[i]), -imag(chirp[i])))
		}
		if norm(sum) > peak {
			best, peak = at, norm(sum)
		}
	}
	for i, x := range chirp {
		own, power = own+norm(x), power+norm(heard[best+i])
	}
	return best, peak / math.Max(own*power, math.SmallestNonzeroFloat64)
}
