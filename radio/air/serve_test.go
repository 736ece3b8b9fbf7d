package air

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

// serve runs an air until the test ends. Its end also ends any Read that waits in vain.
func serve(t *testing.T) (address string) {
	dir := must(os.MkdirTemp("", "air")) // t.TempDir can be too long for a socket
	address = filepath.Join(dir, "air.sock")
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	ready, done := make(chan struct{}), make(chan error, 1)
	go func() { done <- Serve(ctx, address, nil, DefaultConfig(), func() { close(ready) }) }()
	select {
	case <-ready:
	case err := <-done:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
		_ = os.RemoveAll(dir)
	})
	return address
}

func connect(t *testing.T, address string, prbs int, east float64) *modemlink.Conn {
	c := must(modemlink.Dial(t.Context(), address, nil))
	t.Cleanup(c.Close)
	_ = c.Send(&modemlink.Message{Kind: modemlink.KindSetup, Setup: &modemlink.Setup{Version: modemlink.Version, Carrier: lte.DefaultCarrier(prbs), Position: [2]float64{east}}})
	return c
}

func await(t *testing.T, c *modemlink.Conn, kind modemlink.Kind) (m modemlink.Message) {
	t.Helper()
	for m.Kind != kind {
		if err := c.Read(&m); err != nil {
			t.Fatalf("waiting for a frame of type %d: %v", kind, err)
		}
	}
	return m
}

func TestServeCarriesABlockBetweenGateways(t *testing.T) {
	address := serve(t)
	alice := connect(t, address, 25, 0)
	if await(t, alice, modemlink.KindHello).Hello.Stepped || await(t, alice, modemlink.KindReport).Report.State != modemlink.Alone {
		t.Error("want real time, and the first radio alone")
	}
	bob, filter := connect(t, address, 25, 100), modemlink.Message{Kind: modemlink.KindFilter}
	filter.Filter.Add(1)
	_ = bob.Send(&filter)
	if near, far := await(t, bob, modemlink.KindReport), await(t, connect(t, address, 25, 5000), modemlink.KindReport); near.Report.State != modemlink.Synced || far.Report.State != modemlink.Alone {
		t.Errorf("at 100 m %+v, at 5 km %+v", near.Report, far.Report)
	}
	data := bytes.Repeat([]byte{7}, 89)
	// A busy machine can make any one grant late, so alice sends in every period.
	go func() {
		for m := new(modemlink.Message); alice.Read(m) == nil; {
			if tick, g := m.Tick, voice(0, 0, trpt01); m.Kind == modemlink.KindTick && (tick.Index+tick.Lead)%40 == 0 {
				g.Start = tick.Count + int64(tick.Lead)
				_ = alice.Send(&modemlink.Message{Kind: modemlink.KindGrant, Grant: g})
				_ = alice.Send(&modemlink.Message{Kind: modemlink.KindBlock, Block: lte.Block{Grant: g, Data: data}})
			}
		}
	}()
	if got := await(t, bob, modemlink.KindReception).Reception; !bytes.Equal(got.Data, data) || got.SNR < 27 || got.SNR > 28 {
		t.Errorf("got %+v", got)
	}
	for alice.Close(); await(t, bob, modemlink.KindReport).Report.State != modemlink.Alone; {
	}
}

func TestServeRefusesWithAReason(t *testing.T) {
	address := serve(t)
	await(t, connect(t, address, 25, 0), modemlink.KindTick)
	for want, c := range map[string]*modemlink.Conn{"another carrier": connect(t, address, 50, 0), "position": connect(t, address, 25, 1e300)} {
		if got := await(t, c, modemlink.KindRefusal).Refusal; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	bad := DefaultConfig()
	bad.BlockLoss = 10
	if Serve(t.Context(), address+"2", nil, bad, nil) == nil || Serve(t.Context(), address, nil, DefaultConfig(), nil) == nil {
		t.Error("a loss of 1000%, or a socket in use, was accepted")
	}
}
