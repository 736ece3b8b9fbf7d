package sidelink

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
)

var group = netip.MustParseAddrPort("239.255.0.1:8809")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// TestMain doubles as a modem that misbehaves as its device's arguments say.
func TestMain(m *testing.M) {
	if len(os.Args) < 4 || os.Args[1] != "serve" {
		m.Run()
		return
	}
	conn, setup, _ := modemlink.Greet(must(must(modemlink.Listen(os.Args[3], nil)).Accept()))
	p := &mock{Conn: conn}
	p.greet(modemlink.Synced)
	for m := new(modemlink.Message); conn.Read(m) == nil && m.Kind != modemlink.KindAck; {
		p.tick(1) // the Ack shows that the gateway has seen the link come up
	}
	if setup.Device.Args == "crash" {
		fmt.Fprintln(os.Stderr, "first\nlast words")
		os.Exit(3)
	}
	_, _ = io.Copy(io.Discard, os.Stdin)
}

// mock is a stepped physical layer that the test drives.
type mock struct {
	*modemlink.Conn
	count  int64
	blocks []lte.Block
}

func (p *mock) greet(state modemlink.State) {
	_ = p.Send(&modemlink.Message{Kind: modemlink.KindHello, Hello: &modemlink.Hello{Version: 1, Program: "mock", Stepped: true}})
	p.report(modemlink.Report{State: state, CanSend: true, Detail: "unknown argument"})
}

func (p *mock) report(r modemlink.Report) {
	_ = p.Send(&modemlink.Message{Kind: modemlink.KindReport, Report: &r})
}

func (p *mock) tick(steps int64) {
	p.count += steps
	_ = p.Send(&modemlink.Message{Kind: modemlink.KindTick, Tick: lte.Tick{Count: p.count, Index: int(p.count % lte.Cycle), Lead: 6}})
}

// run returns when the gateway has acted on all that was sent, or has closed.
func (p *mock) run(subframes int) {
	for range subframes {
		p.tick(1)
		for m := new(modemlink.Message); m.Ack != p.count; {
			if p.Read(m) != nil {
				return
			}
			if m.Block.Data = slices.Clone(m.Block.Data); m.Kind == modemlink.KindBlock {
				p.blocks = append(p.blocks, m.Block)
			}
		}
	}
}

func (p *mock) hear(b lte.Block) {
	_ = p.Send(&modemlink.Message{Kind: modemlink.KindReception, Reception: lte.Reception{Grant: b.Grant, Number: b.Number, Count: p.count, SNR: 9, Data: b.Data}})
	p.run(1)
}

type handler struct {
	links chan radio.LinkState
	heard []string
	clock atomic.Int64
}

func (h *handler) Link(s radio.LinkState)    { h.links <- s }
func (h *handler) Datagram(d radio.Datagram) { h.heard = append(h.heard, string(d.Payload)) }
func (h *handler) Step(d time.Duration)      { h.clock.Add(int64(d)) }
func (h *handler) RealTime()                 { h.clock.Store(-1) }

func start(t *testing.T, host byte, stall time.Duration, c Config) (*Bearer, *handler) {
	c.PC5 = pc5.DefaultConfig(netip.AddrFrom4([4]byte{10, 0, 0, host}))
	b, h := must(New(c)), &handler{links: make(chan radio.LinkState, 100)}
	b.stallLimit = stall
	if err := errors.Join(b.Listen(group), b.Start(h)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b, h
}

func connect(t *testing.T, host byte, state modemlink.State) (*Bearer, *handler, *mock) {
	dir := must(os.MkdirTemp("", "phy"))
	defer os.RemoveAll(dir)
	l := must(modemlink.Listen(filepath.Join(dir, "s"), nil))
	defer l.Close()
	b, h := start(t, host, time.Hour, Config{Address: l.Addr().String()})
	conn, _, err := modemlink.Greet(must(l.Accept()))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	p := &mock{Conn: conn}
	p.greet(state)
	p.run(1)
	return b, h, p
}

func TestStatusTellsTheFaultsApart(t *testing.T) {
	b, h, p := connect(t, 1, modemlink.NoDevice)
	expect := func(state State, up bool) {
		t.Helper()
		p.run(1)
		if got, err := b.Status(), b.Send(radio.Datagram{Dst: group}); got.State != state || (err == nil) != up {
			t.Errorf("want %s, got %+v and Send: %v", state, got, err)
		}
	}
	if expect(NoDevice, false); !strings.Contains((<-h.links).Detail, "unknown argument") {
		t.Error("the device's complaint is not passed on")
	}
	for _, c := range []struct {
		modemlink.Report
		want State
		up   bool
	}{
		{modemlink.Report{State: modemlink.Searching, CanSend: true}, NoSync, false}, {modemlink.Report{State: modemlink.Alone, CanSend: true}, NoSync, true},
		{modemlink.Report{State: modemlink.Synced}, OneWay, false}, {modemlink.Report{State: modemlink.Synced, CanSend: true}, Healthy, true},
	} {
		p.report(c.Report)
		expect(c.want, c.up)
	}
	for range 3 {
		p.hear(lte.Block{})
	}
	expect(DataFailing, true)
	for p.Close(); !strings.HasPrefix((<-h.links).Detail, "no modem"); {
	}
	if b.Status().State != NoModem || h.clock.Load() != -1 {
		t.Errorf("after the modem left: %+v, clock %d", b.Status(), h.clock.Load())
	}
}

func TestStallDropsSpeechAndKeepsFloorMessages(t *testing.T) {
	alice, clock, p := connect(t, 1, modemlink.Synced)
	bob, h, q := connect(t, 2, modemlink.Synced)
	_ = alice.Send(radio.Datagram{Dst: group, Class: radio.Speech, Payload: []byte("speech")})
	_ = alice.Send(radio.Datagram{Dst: group, PPPP: 1, Payload: []byte("floor")})
	p.run(1)
	p.tick(200)
	p.run(100)
	for _, block := range p.blocks {
		q.hear(block)
	}
	if peers := bob.Status().Peers; !slices.Equal(h.heard, []string{"floor"}) || alice.Status().Layer2.StaleSpeech != 1 || len(peers) != 1 || peers[0].SNR != 9 {
		t.Errorf("heard %q from %+v; %+v", h.heard, peers, alice.Status())
	}
	if got := time.Duration(clock.clock.Load()); got != 302*time.Millisecond {
		t.Errorf("the clock moved by %v", got)
	}
}

func TestCloseSendsWhatIsQueued(t *testing.T) {
	b, _, p := connect(t, 1, modemlink.Synced)
	_ = b.Send(radio.Datagram{Dst: group, Payload: []byte("release")})
	closed := make(chan error)
	go func() { closed <- b.Close() }()
	for !errors.Is(b.Listen(group), radio.ErrClosed) {
		b.Ignore(group)
	}
	p.run(200)
	if err := <-closed; err != nil || len(p.blocks) != 1 {
		t.Errorf("%d blocks, %v", len(p.blocks), err)
	}
}

func TestAModemThatCrashesOrStallsIsStartedAgain(t *testing.T) {
	for behaviour, want := range map[string]string{"crash": "exit status 3: last words", "stall": "stalled"} {
		b, h := start(t, 1, time.Second, Config{Command: must(os.Executable()), Device: Device{Args: behaviour}})
		await := func(up bool) (s radio.LinkState) {
			for s = <-h.links; s.Up != up; s = <-h.links {
			}
			return s
		}
		await(true)
		if s := await(false); !strings.Contains(s.Detail, want) {
			t.Errorf("%s: %+v", behaviour, s)
		}
		if await(true); b.Status().Restarts < 1 {
			t.Errorf("%s: %+v", behaviour, b.Status())
		}
	}
}

func TestAMissingModemIsNamed(t *testing.T) {
	for want, c := range map[string]Config{"make modem": {Command: "no-such-modem"}, "sidelink-gw air": {Address: "/nonexistent/socket"}} {
		if _, h := start(t, 1, time.Hour, c); !strings.Contains((<-h.links).Detail, want) {
			t.Errorf("no mention of %q", want)
		}
	}
}
