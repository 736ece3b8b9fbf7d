package doctor

import (
	"context"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/air"
)

func TestInterface(t *testing.T) {
	load := newRadio(t)
	expect(t, load(), (*exam).network, "ok 127.15.2.1 on lo")
	expect(t, load("radio.address=192.0.2.77", "radio.interface=absent0"), (*exam).network, "fail give it the address 192.0.2.77")
	expect(t, load(runningAs(t, `"link": {"detail": "eth0 has no carrier"}`)), (*exam).network, "fail no carrier")
}

var usrp = []string{"radio.type=pc5", "pc5.device.driver=uhd", "pc5.device.args=type=b200", "pc5.device.frequency=793MHz", "pc5.device.transmit=true"}

func TestModem(t *testing.T) {
	load := newRadio(t)
	with := func(more ...string) *exam {
		e := load(append(more, usrp...)...)
		must(t, e.Fault)
		return e
	}
	expect(t, with("pc5.modem.command=./absent"), (*exam).modem, "fail => build it with `make modem`")
	must(t, os.WriteFile("modem", []byte("#!/bin/sh\necho libuhd.so is missing >&2; exit 127"), 0o700))
	expect(t, with("pc5.modem.command=./modem"), (*exam).modem, "fail libuhd.so is missing")

	for status, want := range map[string]string{
		`"state": "healthy", "peers": [{}]`:                    "ok 1 peers",
		`"state": "no_sync", "detail": "nobody is heard"`:      "warn nobody is heard",
		`"state": "no_device", "detail": "no USRP was found"`:  "fail no USRP was found",
		`"state": "no_device", "detail": "opening the device"`: "warn ask again",
	} {
		expect(t, with("pc5.modem.command=./absent", runningAs(t, `"sidelink": {`+status+`}`)), (*exam).modem, want)
	}

	onAir := func() *exam {
		e := load("radio.type=pc5", "pc5.modem.address=air")
		must(t, e.Fault)
		return e
	}
	expect(t, onAir(), (*exam).modem, "fail => start `sidelink-modem serve`")
	ctx, stop := context.WithCancel(t.Context())
	ready, ended := make(chan error, 2), make(chan struct{})
	go func() {
		defer close(ended)
		ready <- air.Serve(ctx, "air", nil, air.DefaultConfig(), func() { ready <- nil })
	}()
	defer func() { stop(); <-ended }()
	must(t, <-ready)
	expect(t, onAir(), (*exam).modem, "ok takes these settings")
}

func TestTheModemIsToldNotToTransmit(t *testing.T) {
	e := newRadio(t)(append(usrp, "pc5.modem.address=modem")...)
	must(t, e.Fault)
	l, err := net.Listen("unix", "modem")
	must(t, err)
	defer l.Close()
	ctx, stop := context.WithCancel(t.Context())
	told := make(chan string, 1)
	go func() {
		defer close(told)
		if c, err := l.Accept(); err == nil {
			defer c.Close()
			first := make([]byte, 1)
			_, _ = c.Read(first)
			stop()
			rest, _ := io.ReadAll(c)
			told <- string(rest)
		}
	}()
	_, err = listenToModem(ctx, e.Settings)
	must(t, err)
	if setup := <-told; !strings.Contains(setup, `"transmit":false`) || !strings.Contains(setup, "type=b200") || strings.Contains(setup, "alice") {
		t.Errorf("the modem was told %q", setup)
	}
}
