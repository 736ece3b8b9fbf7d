// Package device is what the modem's loop asks of a radio front end, and the
// checks that come before one is opened. Packages srsran and channel have the devices.
package device

import (
	"errors"
	"math"
)

// Device is a stream of received samples, and timed bursts the other way. Its
// time is a count of samples. It is for one goroutine at a time.
type Device interface {
	// Receive waits until it has filled iq, and returns the time of the first
	// sample. The time jumps ahead where samples were lost. After an error the device must be closed.
	Receive(iq []complex64) (at int64, err error)
	// Send queues a whole burst, and may alter iq. The transmitter is off between
	// bursts. One that misses its time is dropped and counted, and is no error.
	Send(iq []complex64, at int64) error
	Traits() Traits
	// Faults counts from when the device was opened.
	Faults() Faults
	Close()
}

// Traits do not change while a device is open.
type Traits struct {
	CanSend bool
	// Stepped says that the samples wait for their reader and do not keep real time.
	Stepped bool
	// Ahead is the least number of subframes from the one last received to one that can still be sent.
	Ahead int
}

// Faults are what a device recovers from.
type Faults struct{ Late, Underflows, Overflows uint64 }

// ErrEnded is from a device that has come to its end. To open it again would only repeat it.
var ErrEnded = errors.New("the file has ended")

// Samples converts a time to samples at a rate.
func Samples(nanoseconds int64, rate int) int64 {
	return int64(math.Round(float64(nanoseconds) * float64(rate) / 1e9))
}

// Early makes up for a device's send delay: each burst goes that many samples early.
func Early(d Device, samples int64) Device { return early{d, samples} }

type early struct {
	Device
	samples int64
}

func (e early) Send(iq []complex64, at int64) error { return e.Device.Send(iq, at-e.samples) }
