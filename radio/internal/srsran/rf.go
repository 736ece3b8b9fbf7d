//go:build srsran

package srsran

/*
#cgo LDFLAGS: -lsrsran_rf
#include <signal.h>
#include <stdlib.h>
#include <srsran/phy/rf/rf.h>

typedef struct {
	srsran_rf_t rf;
	unsigned long late, underflows, overflows; // also written by UHD's own thread
} rf_device;

typedef struct {
	int samples;
	time_t seconds;
	double fraction;
} rf_received;

static void rf_count(void *arg, srsran_rf_error_t error) {
	rf_device *d = arg;
	switch (error.type) {
	case SRSRAN_RF_ERROR_LATE: __atomic_fetch_add(&d->late, 1, __ATOMIC_RELAXED); break;
	case SRSRAN_RF_ERROR_UNDERFLOW: __atomic_fetch_add(&d->underflows, 1, __ATOMIC_RELAXED); break;
	case SRSRAN_RF_ERROR_OVERFLOW: __atomic_fetch_add(&d->overflows, 1, __ATOMIC_RELAXED); break;
	default: break; // the receive call fails as well
	}
}

static unsigned long rf_load(unsigned long *counter) { return __atomic_load_n(counter, __ATOMIC_RELAXED); }

// The driver's threads inherit a full signal mask: ZeroMQ's receiver ends for good at its first EINTR.
static int rf_open(rf_device *d, const char *driver, char *args) {
	sigset_t all, before;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	int status = srsran_rf_open_devname(&d->rf, driver, args, 1);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (status == 0) srsran_rf_register_error_handler(&d->rf, rf_count, d);
	fflush(stdout);
	return status;
}

static rf_received rf_receive(rf_device *d, float *iq, int samples) {
	rf_received r = {0};
	r.samples = srsran_rf_recv_with_time(&d->rf, iq, samples, true, &r.seconds, &r.fraction);
	return r;
}

static int rf_send(rf_device *d, float *iq, int samples, time_t seconds, double fraction) {
	return srsran_rf_send_timed2(&d->rf, iq, samples, seconds, fraction, true, true);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"unsafe"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
)

// rfEndOfFile is SRSRAN_ERROR_RX_EOF.
const rfEndOfFile = -8

// rfOpening guards the UHD driver's table of devices, which has no lock.
var rfOpening sync.Mutex

// rfDevice is a device of srsRAN's RF library. A zmq one waits for its peer, and nothing can interrupt that.
type rfDevice struct {
	plan    device.RF
	c       *C.rf_device
	next    int64 // the time expected of the next sample
	refused uint64
}

var rfRemedies = map[string]string{
	device.UHD:  "check its cable and power, that no other program has it, that UHD's images are installed, and that srsRAN was built with UHD",
	device.ZMQ:  "check that tx_port is free, and that srsRAN was built with ZeroMQ",
	device.File: "check that rx_file can be read and tx_file written",
}

// OpenRF opens, tunes and starts a device that device.PlanRF has passed.
func OpenRF(plan device.RF) (device.Device, error) {
	if rfRemedies[plan.Driver] == "" {
		// With no name srsRAN would try every driver, and UHD would search the network.
		return nil, fmt.Errorf("srsRAN has no driver %q", plan.Driver)
	}
	driver, args := C.CString(plan.Driver), C.CString(plan.Args)
	defer C.free(unsafe.Pointer(driver))
	defer C.free(unsafe.Pointer(args))
	d := &rfDevice{plan: plan, c: (*C.rf_device)(C.calloc(1, C.sizeof_rf_device))}
	rfOpening.Lock()
	status := C.rf_open(d.c, driver, args)
	rfOpening.Unlock()
	if status != 0 {
		C.free(unsafe.Pointer(d.c))
		return nil, fmt.Errorf("cannot open the %s device %s: %s", plan.Driver, plan.Args, rfRemedies[plan.Driver])
	}
	if err := d.tune(); err != nil {
		d.Close()
		return nil, fmt.Errorf("the %s device %w", plan.Driver, err)
	}
	return d, nil
}

func (d *rfDevice) tune() error {
	rf, p := &d.c.rf, d.plan
	off := func(got C.double, want, by float64) bool { return !(math.Abs(float64(got)-want) <= by) }
	rate := C.double(p.Rate)
	if off(C.srsran_rf_set_rx_srate(rf, rate), float64(rate), 1) || off(C.srsran_rf_set_tx_srate(rf, rate), float64(rate), 1) {
		return fmt.Errorf("cannot run at %d samples a second: give a master_clock_rate in args that is a multiple", p.Rate)
	}
	// UHD would clip a gain in silence.
	if info := C.srsran_rf_get_info(rf); info != nil {
		if p.RxGain < float64(info.min_rx_gain) || p.RxGain > float64(info.max_rx_gain) {
			return fmt.Errorf("has a receive gain from %g to %g dB, not %g", info.min_rx_gain, info.max_rx_gain, p.RxGain)
		}
		if p.CanSend && (p.TxGain < float64(info.min_tx_gain) || p.TxGain > float64(info.max_tx_gain)) {
			return fmt.Errorf("has a transmit gain from %g to %g dB, not %g", info.min_tx_gain, info.max_tx_gain, p.TxGain)
		}
	}
	if C.srsran_rf_set_rx_gain(rf, C.double(p.RxGain)) != 0 || p.CanSend && C.srsran_rf_set_tx_gain(rf, C.double(p.TxGain)) != 0 {
		return errors.New("refuses its gains")
	}
	// UHD also clips a frequency, and we must never send on another than the one that was set.
	if hz := C.double(p.FrequencyHz); hz != 0 {
		const tolerance = 100
		if off(C.srsran_rf_set_rx_freq(rf, 0, hz), p.FrequencyHz, tolerance) || p.CanSend && off(C.srsran_rf_set_tx_freq(rf, 0, hz), p.FrequencyHz, tolerance) {
			return fmt.Errorf("cannot tune to %g MHz", p.FrequencyHz/1e6)
		}
	}
	if C.srsran_rf_start_rx_stream(rf, false) != 0 {
		return errors.New("does not start to receive")
	}
	return nil
}

func rfSamples(iq []complex64) *C.float { return (*C.float)(unsafe.Pointer(unsafe.SliceData(iq))) }

func (d *rfDevice) Receive(iq []complex64) (int64, error) {
	if d.plan.Limit > 0 && d.next+int64(len(iq)) > d.plan.Limit {
		return 0, fmt.Errorf("%w at the limit of %d MiB", device.ErrEnded, device.MaxFile>>20)
	}
	r := C.rf_receive(d.c, rfSamples(iq), C.int(len(iq)))
	switch {
	case r.samples == rfEndOfFile:
		return 0, device.ErrEnded
	case int(r.samples) != len(iq):
		return 0, fmt.Errorf("the %s device has stopped giving samples", d.plan.Driver)
	}
	at := int64(r.seconds)*int64(d.plan.Rate) + int64(math.Round(float64(r.fraction)*float64(d.plan.Rate)))
	// A USRP stamps in ticks of its master clock, which can fall between two samples.
	if at-d.next == 1 || d.next-at == 1 {
		at = d.next
	}
	d.next = at + int64(len(iq))
	return at, nil
}

// Send makes each burst whole, with a start and an end: whatever happens next, the transmitter goes off.
// After a late burst or an underflow srsRAN drops bursts until the device has answered, and then goes on.
func (d *rfDevice) Send(iq []complex64, at int64) error {
	if !d.plan.CanSend {
		return errors.New("the device is set only to receive")
	}
	rate := int64(d.plan.Rate)
	if at < d.next || C.rf_send(d.c, rfSamples(iq), C.int(len(iq)), C.time_t(at/rate), C.double(at%rate)/C.double(rate)) < 0 {
		d.refused++
	}
	return nil
}

func (d *rfDevice) Traits() device.Traits { return d.plan.Traits }

func (d *rfDevice) Faults() device.Faults {
	return device.Faults{
		Late:       d.refused + uint64(C.rf_load(&d.c.late)),
		Underflows: uint64(C.rf_load(&d.c.underflows)),
		Overflows:  uint64(C.rf_load(&d.c.overflows)),
	}
}

func (d *rfDevice) Close() {
	rfOpening.Lock()
	defer rfOpening.Unlock()
	C.srsran_rf_close(&d.c.rf)
	C.free(unsafe.Pointer(d.c))
}
