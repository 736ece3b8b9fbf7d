package device

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

const rate = 7_680_000

func usrp(args string) modemlink.Device {
	return modemlink.Device{Driver: UHD, Args: args, FrequencyHz: 793e6}
}

func with(d modemlink.Device, change func(*modemlink.Device)) modemlink.Device {
	change(&d)
	return d
}

func TestPlans(t *testing.T) {
	for _, c := range []struct {
		device modemlink.Device
		want   RF
	}{
		{usrp(" type = b200 ,"), RF{Args: "type=b200", FrequencyHz: 793e6}},
		{usrp("type=b200,master_clock_rate=30.72e6"), RF{Args: "type=b200,master_clock_rate=30.72e6", FrequencyHz: 793e6}},
		{with(usrp("type=x300,addr=192.0.2.2"), func(d *modemlink.Device) {
			d.Transmit, d.TxGain, d.RxGain, d.ClockSource, d.TimeSource = true, 20, 10, "gpsdo", "gpsdo"
		}), RF{Args: "type=x300,addr=192.0.2.2,clock=gpsdo", FrequencyHz: 793e6, TxGain: 20, RxGain: 10, Traits: Traits{CanSend: true}}},
		{modemlink.Device{Driver: ZMQ, Args: "rx_port=a,tx_port=b", RxGain: 40}, RF{Args: "rx_port=a,tx_port=b,base_srate=7680000", Traits: Traits{CanSend: true, Stepped: true}}},
		{modemlink.Device{Driver: File, Args: "rx_file=a,base_srate=7.68e6"}, RF{Args: "rx_file=a,base_srate=7.68e6", Traits: Traits{Stepped: true}}},
		{modemlink.Device{Driver: File, Args: "rx_file=a,tx_file=b"}, RF{Args: "rx_file=a,tx_file=b,base_srate=7680000", Limit: 1<<27 - 76800, Traits: Traits{CanSend: true, Stepped: true}}},
	} {
		c.want.Driver, c.want.Rate, c.want.Ahead = c.device.Driver, rate, 4
		if got, err := PlanRF(c.device, rate); got != c.want || err != nil {
			t.Errorf("got %+v, %v\nwant %+v", got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	b200 := usrp("type=b200")
	for _, c := range []struct {
		device modemlink.Device
		want   string
	}{
		{modemlink.Device{}, "the driver is"},
		{usrp(""), "needs a type"},
		{usrp("serial=1,mytype=b200"), "needs a type"},
		{usrp("type="), "not key=value"},
		{usrp("serial=1\x00,type=b200"), "not key=value"},
		{usrp("type=b200,type=x300"), "twice"},
		{usrp("type=mpm"), "the type in args"},
		{usrp("type=x300"), "needs addr="},
		{usrp("type=x300,addr=255.255.255.255"), "search the network"},
		{usrp("type=n3xx,addr=192.0.2.2,mgmt_addr=192.0.2.255"), "search the network"},
		{usrp("type=n3xx,addr=192.0.2.2,find_all=1"), "search the network"},
		{usrp("type=b200,type1=x300"), "search the network"},
		{usrp("type=b200,tx_freq0=1e9"), "take tx_freq0 out"},
		{usrp("type=b200,dsp_freq_tx0_hz=1e6"), "take dsp_freq_tx0_hz out"},
		{usrp("type=b200,lo_freq_offset_hz=5e6"), "take lo_freq_offset_hz out"},
		{usrp("type=x300,addr=192.0.2.2,master_clock_rate=200e6"), "not a multiple"},
		{usrp("type=x4xx,addr=192.0.2.2"), "needs master_clock_rate"},
		{usrp("type=usrp2,addr=192.0.2.2"), "the type in args"}, // its 100 MHz give no rate of LTE
		{usrp("type=b200,name=" + strings.Repeat("x", 256)), "at most"},
		{with(b200, func(d *modemlink.Device) { d.FrequencyHz = 0 }), "no default"},
		{with(b200, func(d *modemlink.Device) { d.FrequencyHz = 793 }), "in hertz"},
		{with(b200, func(d *modemlink.Device) { d.TxGain = math.NaN() }), "gain"},
		{with(b200, func(d *modemlink.Device) { d.SendDelayNs = 2e6 }), "send delay"},
		{with(b200, func(d *modemlink.Device) { d.ClockSource = "atomic" }), "clock source"},
		{with(b200, func(d *modemlink.Device) { d.TimeSource = "external" }), "time source"},
		{with(b200, func(d *modemlink.Device) { d.TimeSource = "gpsdo" }), "time source"},
		{modemlink.Device{Driver: ZMQ, Args: "tx_port=a"}, "needs rx_port"},
		{modemlink.Device{Driver: ZMQ, Args: "rx_port=a,base_srate=23.04e6"}, "leave it out"},
		{modemlink.Device{Driver: File, Args: "rx_file=a,tx_file=a"}, "overwrite"},
	} {
		if _, err := PlanRF(c.device, rate); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.device, err, c.want)
		}
	}
}

// FuzzUHDArgs reads what is passed on as UHD would. It opens nothing.
func FuzzUHDArgs(f *testing.F) {
	f.Add("type=b200, serial=1")
	f.Add("type=x300,addr=192.0.2.2")
	f.Fuzz(func(t *testing.T, text string) {
		plan, err := PlanRF(usrp(text), rate)
		if err != nil {
			return
		}
		seen, _, _ := strings.Cut(plan.Args, "\x00")
		if seen = "," + seen + ","; plan.CanSend || strings.Count(seen, ",type=") != 1 || !strings.Contains(seen, ",type=b200,") && !strings.Contains(seen, ",addr=") {
			t.Errorf("%q became %+v", text, plan)
		}
	})
}

func TestOscillator(t *testing.T) {
	const step, at = -3000.0 / rate, 1 << 33
	in, sum := make([]complex64, 1000), make([]complex64, 1000)
	for i := range in {
		in[i], sum[i] = 1i, 2
	}
	var o Oscillator
	o.Tune(step)
	o.Add(sum, in, at, 0.5)
	for i, got := range sum {
		if want := 2 + 1i*cmplx.Rect(0.5, 2*math.Pi*step*float64(at+int64(i))); cmplx.Abs(complex128(got)-want) > 1e-5 {
			t.Fatalf("sample %d is %v, want %v", i, got, want)
		}
	}
}
