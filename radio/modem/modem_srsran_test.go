//go:build srsran

package modem

import (
	"context"
	"fmt"
	"math"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemtest"
)

type state = modemtest.State

// startRadio starts a modem and connects a gateway to it.
func startRadio(t *testing.T, prbs int, driver, args string) *modemtest.Client {
	t.Helper()
	return modemtest.Connect(t, startModem(t), nil, modemlink.Setup{Carrier: lte.DefaultCarrier(prbs), Device: modemlink.Device{Driver: driver, Args: args}})
}

func startModem(t *testing.T) string {
	t.Helper()
	address := socket(t)
	start(t, func(ctx context.Context, ready func()) error {
		return Serve(ctx, Config{Address: address, Ready: ready})
	})
	return address
}

// agree waits until all are synced with one SLSS ID, and stay so for half a second.
func agree(t *testing.T, radios ...*modemtest.Client) {
	t.Helper()
	var last string
	for range 30 {
		var all []string
		for _, r := range radios {
			r.Do(func(s *state) { all = append(all, fmt.Sprint(s.Report.State, " ", s.Report.SLSSID)) })
		}
		now := strings.Join(all, ",") + ","
		if now == last && strings.HasPrefix(now, string(modemlink.Synced)) && now == strings.Repeat(all[0]+",", len(all)) {
			return
		}
		last = now
		radios[0].Pass(t, 500)
	}
	t.Fatal("the radios do not agree:", last)
}

// talk has one radio talk for ten periods, and returns its blocks.
func talk(t *testing.T, talker *modemtest.Client) (sent [][]byte) {
	t.Helper()
	talker.Do(func(s *state) { s.Sent, s.Talk = nil, 10 })
	talker.Await(t, "talk", func(s *state) bool { sent = s.Sent; return s.Talk == 0 })
	talker.Pass(t, 50)
	return sent
}

// takeTurns has each radio talk, and the others hear every block exactly once.
func takeTurns(t *testing.T, radios ...*modemtest.Client) {
	t.Helper()
	for _, talker := range radios {
		sent := talk(t, talker)
		for _, r := range radios {
			r.Pass(t, 10)
			r.Do(func(s *state) {
				if r != talker {
					s.Expect(t, sent)
				} else if len(s.Heard) > 0 {
					t.Fatal("a radio heard itself")
				}
				s.Heard = nil
			})
		}
	}
}

func TestThreeModemsOnTheChannel(t *testing.T) {
	for _, prbs := range []int{6, 25, 50} {
		t.Run(fmt.Sprint(prbs), func(t *testing.T) {
			hub := startChannel(t, ChannelConfig{PRBs: prbs, SNR: 10, Lockstep: true, Seed: uint64(prbs)})
			offsets := []float64{-3000, 0, 3000}
			var radios []*modemtest.Client
			for i, hz := range offsets {
				// With a frequency the sample clocks drift too: 3 kHz at 793 MHz is 3.8 ppm.
				d := modemlink.Device{Driver: "channel", Args: fmt.Sprintf("socket=%s,offset_hz=%g,delay_ns=%d", hub, hz, 300*i), FrequencyHz: 793e6}
				radios = append(radios, modemtest.Connect(t, startModem(t), nil, modemlink.Setup{Carrier: lte.DefaultCarrier(prbs), Device: d}))
			}
			agree(t, radios...)
			takeTurns(t, radios...)
			for i, r := range radios {
				r.Do(func(s *state) {
					if offsets[i] += s.Report.OffsetHz; math.Abs(offsets[i]-offsets[0]) > 100 || s.Report.Late > 0 || !s.Hello.Stepped {
						t.Errorf("radio %d sends %.0f Hz from the first; %+v", i, offsets[i]-offsets[0], s.Report)
					}
				})
			}
		})
	}
}

// At this level no single copy decodes.
func TestCopiesAreCombined(t *testing.T) {
	hub := startChannel(t, ChannelConfig{PRBs: 25, SNR: -2, Lockstep: true, Seed: 1})
	a, b := startRadio(t, 25, "channel", "socket="+hub), startRadio(t, 25, "channel", "offset_hz=1500,socket="+hub)
	agree(t, a, b)
	a.Do(func(s *state) { s.SCI.PRBs, s.SCI.MCS = 20, 7 })
	sent := talk(t, a)
	b.Do(func(s *state) {
		s.Expect(t, sent)
		for _, r := range s.Heard {
			if want := -2 + 10*math.Log10(25.0/20); r.Copies < 2 || math.Abs(float64(r.SNR)-want) > 1.5 {
				t.Errorf("%d copies at %.1f dB, want several at %.1f dB", r.Copies, r.SNR, want)
			}
		}
	})
}

func TestTwoModemsOverZeroMQ(t *testing.T) {
	var ports [2]string
	var held [2]net.Listener
	for i := range ports {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		held[i], ports[i] = l, "tcp://"+l.Addr().String()
	}
	for _, l := range held {
		_ = l.Close()
	}
	a := startRadio(t, 25, "zmq", "tx_port="+ports[0]+",rx_port="+ports[1])
	a.Await(t, "word of the missing peer", func(s *state) bool {
		return s.Report.State == modemlink.NoDevice && strings.Contains(s.Report.Detail, "waits for its peers")
	})
	b := startRadio(t, 25, "zmq", "tx_port="+ports[1]+",rx_port="+ports[0])
	agree(t, a, b)
	takeTurns(t, a, b)
}

func TestWhatOneWritesToAFileAnotherReads(t *testing.T) {
	dir := t.TempDir()
	silence, recording := filepath.Join(dir, "silence.cf32"), filepath.Join(dir, "sent.cf32")
	const size = 2500 * 1920 * 8
	if err := os.WriteFile(silence, make([]byte, size), 0o600); err != nil {
		t.Fatal(err)
	}
	ended := func(s *state) bool {
		return s.Report.State == modemlink.NoDevice && strings.Contains(s.Report.Detail, "ended")
	}
	a := startRadio(t, 6, "file", "rx_file="+silence+",tx_file="+recording)
	a.Await(t, "timing", func(s *state) bool { return s.Report.State == modemlink.Alone })
	a.Pass(t, 500)
	sent := talk(t, a)
	a.Await(t, "end", ended)
	if info, err := os.Stat(recording); err != nil || info.Size() < size {
		t.Fatal("the recording is short:", info, err)
	}

	b := startRadio(t, 6, "file", "rx_file="+recording)
	b.Await(t, "sync", func(s *state) bool { return s.Report.State == modemlink.Synced && !s.Report.CanSend })
	b.Await(t, "end", ended)
	b.Do(func(s *state) { s.Expect(t, sent) })
}

// type=b200 keeps UHD to USB, and no device has this serial number.
func TestUHDWithNoDevice(t *testing.T) {
	c := modemtest.Connect(t, startModem(t), nil, modemlink.Setup{
		Carrier: lte.DefaultCarrier(25), Device: modemlink.Device{Driver: "uhd", Args: "type=b200,serial=NONE", FrequencyHz: 793e6},
	})
	var reports int
	c.Await(t, "failure", func(s *state) bool {
		reports = s.Reports
		return strings.Contains(s.Report.Detail, "cannot open the uhd device")
	})
	c.Await(t, "more reports", func(s *state) bool { return s.Reports > reports+4 })
	c.Do(func(s *state) {
		if len(s.States) != 1 || s.States[0] != modemlink.NoDevice || s.Hello.Stepped || s.Tick.Count != 0 {
			t.Errorf("states %v, %+v, %+v", s.States, s.Hello, s.Tick)
		}
	})
}

func TestAChannelOfAnotherWidthIsNoDevice(t *testing.T) {
	c := startRadio(t, 6, "channel", "socket="+startChannel(t, ChannelConfig{PRBs: 25}))
	c.Await(t, "remedy", func(s *state) bool { return strings.Contains(s.Report.Detail, "--prbs") })
}
