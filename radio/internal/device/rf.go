package device

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

// The drivers. All but Channel are srsRAN's.
const (
	UHD     = "uhd"
	ZMQ     = "zmq"
	File    = "file"
	Channel = "channel"
)

// MaxFile is the size in octets at which the file device stops writing.
const MaxFile = 1 << 30

// RF is a device of srsRAN's RF library whose settings have passed PlanRF.
type RF struct {
	Driver, Args   string
	Rate           int
	FrequencyHz    float64 // 0 where the driver needs none
	TxGain, RxGain float64 // 0 but for uhd: the others would only scale the numbers
	// Limit is the number of samples after which the device ends, or 0.
	Limit int64
	Traits
}

// CheckCommon refuses settings that suit no driver.
func CheckCommon(d modemlink.Device) error {
	const maxGain, maxDelay, maxFrequency = 120, 1_000_000, 100e9
	within := func(v, low, high float64) bool { return v >= low && v <= high }
	switch {
	case !slices.Contains([]string{UHD, ZMQ, File, Channel}, d.Driver):
		return fmt.Errorf("the driver is uhd, zmq, file or channel, not %q", d.Driver)
	case !within(d.TxGain, -maxGain, maxGain) || !within(d.RxGain, -maxGain, maxGain):
		return fmt.Errorf("a gain must be from -%d to %d dB", maxGain, maxGain)
	case d.SendDelayNs < -maxDelay || d.SendDelayNs > maxDelay:
		return errors.New("the send delay must be within 1 ms either way: measure it with sidelink-modem calibrate")
	case d.FrequencyHz != 0 && !within(d.FrequencyHz, 1e6, maxFrequency):
		return fmt.Errorf("%g Hz is not from 1 MHz to 100 GHz: give the frequency in hertz", d.FrequencyHz)
	}
	return nil
}

// PlanRF checks the settings of a uhd, zmq or file device, and touches none.
func PlanRF(d modemlink.Device, rate int) (RF, error) {
	if err := CheckCommon(d); err != nil {
		return RF{}, err
	}
	args, err := ParseArgs(d.Args)
	if err != nil {
		return RF{}, err
	}
	// Two subframes of ours and two of USB or Ethernet.
	rf := RF{Driver: d.Driver, Rate: rate, FrequencyHz: d.FrequencyHz, Traits: Traits{Ahead: 4}}
	switch d.Driver {
	case UHD:
		rf.CanSend, rf.TxGain, rf.RxGain = d.Transmit, d.TxGain, d.RxGain
		args, err = uhdArgs(d, args, rate)
	case ZMQ:
		rf.Stepped, rf.CanSend = true, args.Get("tx_port") != ""
		args, err = streamArgs(args, rate, "rx_port", "rx_port=tcp://127.0.0.1:2001,tx_port=tcp://127.0.0.1:2000")
	case File:
		rf.Stepped, rf.CanSend = true, args.Get("tx_file") != ""
		if rf.CanSend {
			rf.Limit = MaxFile/8 - int64(rate/100) // bursts are written ahead of what is read
		}
		args, err = streamArgs(args, rate, "rx_file", "rx_file=in.cf32, or rx_file=/dev/zero,tx_file=out.cf32")
		if err == nil && args.Get("rx_file") == args.Get("tx_file") {
			err = errors.New("tx_file would overwrite rx_file: name two files")
		}
	default:
		err = fmt.Errorf("srsRAN has no driver %s", d.Driver)
	}
	if err != nil {
		return RF{}, err
	}
	rf.Args = args.String()
	return rf, nil
}

// streamArgs insists on a receiving side: without one srsRAN lets the gap before a burst outgrow its buffer of zeros.
func streamArgs(args Args, rate int, source, example string) (Args, error) {
	if args.Get(source) == "" {
		return nil, fmt.Errorf("args needs %s, as in %s", source, example)
	}
	base := args.Get("base_srate")
	if base == "" {
		return append(args, Arg{"base_srate", strconv.Itoa(rate)}), nil
	}
	if v, err := strconv.ParseFloat(base, 64); err != nil || v != float64(rate) {
		return nil, fmt.Errorf("base_srate=%s is not the carrier's %d samples a second: leave it out", base, rate)
	}
	return args, nil
}

func uhdArgs(d modemlink.Device, args Args, rate int) (Args, error) {
	if d.FrequencyHz == 0 {
		return nil, errors.New("a uhd device needs a frequency, and there is no default: set one that you are licensed to use")
	}
	if err := checkAddress(args); err != nil {
		return nil, err
	}
	for _, arg := range args {
		// srsRAN would act on these behind the settings' back. With dsp_freq_tx0_hz it
		// even reports the frequency that was asked for, and sends on another.
		key := strings.TrimRight(arg.Key, "0123456789")
		if strings.Contains(key, "freq") || slices.Contains([]string{"sampling_rate", "clock", "clock_source", "time_source", "silent"}, key) {
			return nil, fmt.Errorf("take %s out of args: frequency, rate, clock and time source and fault reports follow the other settings", arg.Key)
		}
	}
	if err := checkMasterClock(args, rate); err != nil {
		return nil, err
	}
	switch d.ClockSource {
	case "", "internal":
	case "external", "gpsdo":
		args = append(args, Arg{"clock", d.ClockSource})
	default:
		return nil, fmt.Errorf("the clock source is internal, external or gpsdo, not %q", d.ClockSource)
	}
	// With one channel srsRAN selects no PPS input, and sets the time from a GPSDO only along with its clock.
	if t := d.TimeSource; t != "" && t != "internal" && (t != "gpsdo" || d.ClockSource != "gpsdo") {
		return nil, fmt.Errorf("the time source is internal, or gpsdo with that clock source; srsRAN cannot select %q. Radios take their timing from each other, so leave it out", t)
	}
	return args, nil
}

// checkMasterClock refuses a clock that cannot be divided down to the rate. UHD
// would take the nearest rate, and srsRAN reports the one that was asked for.
func checkMasterClock(args Args, rate int) error {
	text := args.Get("master_clock_rate")
	hz, err := strconv.ParseFloat(text, 64)
	switch kind := args.Get("type"); {
	case text == "" && kind == "x4xx":
		return errors.New("type=x4xx needs master_clock_rate=245.76e6 in args: srsRAN would ask for that of a B200")
	case text != "" && (err != nil || hz <= 0 || math.Mod(hz, float64(rate)) != 0):
		return fmt.Errorf("master_clock_rate=%s is not a multiple of the carrier's %d samples a second: change it, or leave it out", text, rate)
	}
	return nil
}

// checkAddress refuses what makes UHD broadcast in search of devices.
func checkAddress(args Args) error {
	for _, arg := range args {
		key := strings.TrimRight(arg.Key, "0123456789")
		if key == "find_all" || key != arg.Key && (key == "type" || strings.HasSuffix(key, "addr")) {
			return fmt.Errorf("%s in args could make UHD search the network: name one device", arg.Key)
		}
		if strings.HasSuffix(key, "addr") {
			ip, err := netip.ParseAddr(arg.Value)
			if err != nil || !ip.Is4() || ip.IsMulticast() || ip.IsUnspecified() || ip.As4()[3] == 255 {
				return fmt.Errorf("%s=%s must be the IPv4 address of one device, or UHD would search the network", arg.Key, arg.Value)
			}
		}
	}
	switch kind := args.Get("type"); kind {
	case "":
		return errors.New("args needs a type, such as type=b200: without one UHD searches the network")
	case "b200":
		return nil
	case "x300", "n3xx", "e3xx", "x4xx":
		if args.Get("addr") == "" {
			return fmt.Errorf("type=%s needs addr= with the device's address: without one UHD searches the network", kind)
		}
		return nil
	default:
		return fmt.Errorf("the type in args is b200 (also for a B210 or B205mini), x300, x4xx, n3xx or e3xx, not %q", kind)
	}
}
