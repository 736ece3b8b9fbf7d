package modemlink

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

var grant = lte.Grant{Start: 40, Resource: 19, SCI: lte.SCI{FirstPRB: 4, PRBs: 6, TRPT: 56, MCS: 7, Destination: 0xef}}

const grantHex = "0000000000000028" + "0013" + "04063807ef"

// The octets are version 1, which must stay readable.
var samples = []struct {
	Message
	hex string
}{
	{Message{Kind: KindSetup, Setup: &Setup{Version: 1, Carrier: lte.DefaultCarrier(25)}}, ""},
	{Message{Kind: KindHello, Hello: &Hello{1, "m", true}}, "02002a" + hex.EncodeToString([]byte(`{"version":1,"program":"m","stepped":true}`))},
	{Message{Kind: KindRefusal, Refusal: "no"}, "0300026e6f"},
	{Message{Kind: KindReport, Report: &Report{State: Synced, Counters: Counters{Late: 2}}}, ""},
	{Message{Kind: KindFilter, Filter: Filter{1}}, "05002001" + strings.Repeat("00", 31)},
	{Message{Kind: KindTick, Tick: lte.Tick{Count: 9, Index: 10239, Lead: 6}}, "06000b000000000000000927ff06"},
	{Message{Kind: KindAck, Ack: 9}, "0700080000000000000009"},
	{Message{Kind: KindGrant, Grant: grant}, "08000f" + grantHex},
	{Message{Kind: KindBlock, Block: lte.Block{Grant: grant, Number: 1, Data: []byte{7}}}, "090013" + grantHex + "01000107"},
	{Message{Kind: KindReception, Reception: lte.Reception{Grant: grant, Number: 1, Count: 50, Index: 5, Copies: 4, Power: -2, SNR: 1}},
		"0a0025" + grantHex + "01" + "0000000000000032" + "000504" + "c0000000" + "3f800000" + "0000"},
	{Message{Kind: KindSync, Sync: lte.Sync{Sent: true, ID: 168, MIB: [5]byte{0x42}}}, "0b00080100a84200000000"},
}

func TestFrames(t *testing.T) {
	for _, s := range samples {
		frame, err := s.Append(nil)
		if err != nil || s.hex != "" && hex.EncodeToString(frame) != s.hex {
			t.Errorf("type %d is %x, %v", s.Kind, frame, err)
		}
		var got Message
		unknown := []byte{200, 0, 1, 0}
		if err := NewReader(bytes.NewReader(append(unknown, frame...))).Read(&got); err != nil || !reflect.DeepEqual(got, s.Message) {
			t.Errorf("type %d came back as %+v, %v", s.Kind, got, err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, s := range samples {
		frame, _ := s.Append(nil)
		f.Add(frame)
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		var m Message
		for r := NewReader(bytes.NewReader(stream)); r.Read(&m) == nil; {
			if len(m.Block.Data)+len(m.Reception.Data) > lte.MaxBlock || m.Tick.Index >= lte.Cycle || m.Kind == KindSetup && m.Setup == nil {
				t.Fatalf("accepted %+v", m)
			}
		}
	})
}

// exchange sends a Setup, and returns the answer.
func exchange(t *testing.T, address, theirs, ours string, version int) (m Message, err error) {
	l, err := Listen(address, []byte(theirs))
	if err != nil {
		return m, err
	}
	defer l.Close()
	go func() {
		if c, err := l.Accept(); err == nil {
			if conn, _, err := Greet(c); err == nil {
				defer conn.Close()
				_ = conn.Send(&Message{Kind: KindHello, Hello: &Hello{}})
				_ = conn.Read(new(Message))
			}
		}
	}()
	conn, err := Dial(t.Context(), l.Addr().Network()+":"+l.Addr().String(), []byte(ours))
	if err != nil {
		return m, err
	}
	defer conn.Close()
	err = errors.Join(conn.Send(&Message{Kind: KindSetup, Setup: &Setup{Version: version, Carrier: lte.DefaultCarrier(25)}}), conn.Read(&m))
	return m, err
}

func TestHandshake(t *testing.T) {
	const tcp, secret = "tcp:127.0.0.1:0", "0123456789abcdef"
	dir, _ := os.MkdirTemp("", "link") // t.TempDir can be too long for a socket
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "s")
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	stale.SetUnlinkOnClose(false)
	_ = stale.Close()
	for _, address := range []string{tcp, path} {
		if m, err := exchange(t, address, secret, secret, Version); m.Kind != KindHello {
			t.Errorf("%s: %+v, %v", address, m, err)
		}
	}
	if m, err := exchange(t, tcp, secret, secret, Version+1); !strings.Contains(m.Refusal, "same release") {
		t.Errorf("another version: %+v, %v", m, err)
	}
	if _, err := exchange(t, tcp, secret, secret+"x", Version); !errors.Is(err, errSecret) {
		t.Errorf("another secret: %v", err)
	}
	if _, err := Listen(tcp, nil); err == nil {
		t.Error("TCP without a secret")
	}
}

func TestAPeerThatDoesNotReadIsCutOff(t *testing.T) {
	ours, theirs := net.Pipe()
	defer theirs.Close()
	c := NewConn(ours)
	defer c.Close()
	m := &Message{Kind: KindBlock, Block: lte.Block{Data: make([]byte, 1000)}}
	for range 3 * maxBacklog / 1000 {
		if errors.Is(c.Send(m), errBacklog) {
			return
		}
	}
	t.Error("the backlog has no limit")
}
