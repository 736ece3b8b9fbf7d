package pc5

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

const lead = 6

var group = netip.MustParseAddrPort("239.1.2.3:5004")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func station(host byte, changes ...func(*Config)) *Stack {
	c := DefaultConfig(netip.AddrFrom4([4]byte{169, 254, 1, host}))
	c.Rand, c.IDs = rand.New(rand.NewPCG(1, uint64(host))), map[netip.Addr]uint32{group.Addr(): 0xabcdef}
	for _, change := range changes {
		change(&c)
	}
	s := must(New(c))
	if c.Address.Is4() {
		_ = s.Listen(group)
	}
	return s
}

// wire is a physical layer that passes every block at its first copy.
type wire struct {
	from   *Stack
	to     []*Stack
	count  int64
	grants []Grant
	blocks []Block
	heard  []radio.Datagram
	lose   func(Block) bool
}

func (w *wire) Grant(g Grant) { w.grants = append(w.grants, g) }

func (w *wire) Block(b Block) {
	b.Data = slices.Clone(b.Data)
	w.blocks = append(w.blocks, b)
	if w.lose == nil || !w.lose(b) {
		for range 2 { // a physical layer may report more than one copy
			w.receive(&Reception{Grant: b.Grant, Number: b.Number, Count: w.count + lead, Data: b.Data})
		}
	}
}

func (w *wire) receive(r *Reception) {
	for _, to := range w.to {
		to.Receive(r, func(d radio.Datagram) {
			d.Payload = slices.Clone(d.Payload)
			w.heard = append(w.heard, d)
		})
	}
}

func (w *wire) run(subframes int) {
	for range subframes {
		w.count++
		w.from.Tick(Tick{Count: w.count, Index: int(w.count % lte.Cycle), Lead: lead}, w)
	}
}

func (w *wire) send(class radio.Class, pppp uint8, payload []byte) {
	if err := w.from.Send(radio.Datagram{Dst: group, Class: class, PPPP: pppp, Payload: payload}); err != nil {
		panic(err)
	}
}

func newWire(changes ...func(*Config)) *wire {
	return &wire{from: station(2, changes...), to: []*Stack{station(3, changes...)}}
}

func unhex(s string) []byte { return must(hex.DecodeString(strings.ReplaceAll(s, " ", ""))) }

// pdcpHex is "PTT!" from 169.254.1.2 to the group.
const pdcpHex = "0000000000" + "4500002000010000ff111fc7a9fe0102ef010203138c138c000c000050545421"

func TestBlocksAgainstOctetsWrittenByHand(t *testing.T) {
	var sender rlcSender
	w := newWire()
	for i, c := range []struct {
		queued int
		want   string
	}{
		{1, "10 123456 abcd 01 00" + pdcpHex},
		{1, "10 123456 abcd 3f 01 01" + pdcpHex},
		{1, "10 123456 abcd 21 26 1f 02" + pdcpHex + "0000000000"},
		{2, "10 123456 abcd 01 23 0250" + pdcpHex + pdcpHex},
		{1, "10 123456 abcd 01 44" + pdcpHex[:40]},
		{0, "10 123456 abcd 01 85" + pdcpHex[40:]},
	} {
		for range c.queued {
			sender.queue = append(sender.queue, sdu{data: unhex(pdcpHex)})
		}
		want, pdu := unhex(c.want), macPDU{version: versionGroup, source: 0x123456, destination: 0xabcd}
		pdu.sdus = []macSDU{{1, sender.next(nil, pdu.room(len(want)), func([]byte) {})}}
		if got := pdu.append(nil, len(want)); !bytes.Equal(got, want) {
			t.Errorf("got  %x\nwant %x", got, want)
		}
		w.receive(&Reception{Grant: Grant{SCI: SCI{Destination: 0xef}}, Number: i, Data: want})
	}
	if len(w.heard) != 6 || slices.ContainsFunc(w.heard, func(d radio.Datagram) bool { return string(d.Payload) != "PTT!" || d.Dst != group }) {
		t.Errorf("heard %v", w.heard)
	}
}

func TestDatagramsArriveWholeOrNotAtAll(t *testing.T) {
	testenv.SeedRapid(t)
	rapid.Check(t, func(t *rapid.T) {
		carrier, mcs := DefaultCarrier(rapid.SampledFrom([]int{6, 25, 50}).Draw(t, "PRBs")), rapid.IntRange(4, 20).Draw(t, "MCS")
		carrier.Period, carrier.Offset = 40<<rapid.IntRange(0, 3).Draw(t, "period"), rapid.IntRange(0, 30).Draw(t, "offset")
		w := newWire(func(c *Config) { c.Carrier, c.MCS, c.MaxMCS = carrier, mcs, 20 })
		lossy, dice := rapid.Bool().Draw(t, "lossy"), rand.NewChaCha8([32]byte{1})
		w.lose = func(Block) bool { return lossy && dice.Uint64()%4 == 0 }
		var sent [][]byte
		for _, size := range rapid.SliceOfN(rapid.OneOf(rapid.IntRange(4, 200), rapid.IntRange(4, 3000)), 1, 12).Draw(t, "sizes") {
			sent = append(sent, make([]byte, size))
			_, _ = dice.Read(sent[len(sent)-1])
			w.send(radio.Signalling, uint8(1+dice.Uint64()%3), sent[len(sent)-1])
			w.run(int(dice.Uint64() % 30))
		}
		w.run(3000)
		if !w.from.Idle() || !lossy && len(w.heard) != len(sent) {
			t.Fatalf("%d of %d arrived; %+v", len(w.heard), len(sent), w.from.Stats())
		}
		for _, d := range w.heard {
			i := slices.IndexFunc(sent, func(p []byte) bool { return bytes.Equal(p, d.Payload) })
			if i < 0 {
				t.Fatal("a datagram arrived twice, or changed")
			}
			sent[i] = nil
		}
		for _, b := range w.blocks {
			if w.from.pool.Check(b.SCI) != nil || !lte.Grantable(b.MCS, b.PRBs) || len(b.Data) != lte.BlockSize(b.MCS, b.PRBs) || carrier.InPeriod(int(b.Start)) != 0 {
				t.Fatalf("sent %+v", b.Grant)
			}
		}
	})
}

func TestGrantFitsEncryptedSpeech(t *testing.T) {
	w, worst := newWire(), 0
	for i := range 500 {
		w.send(radio.Speech, 5, make([]byte, 12+33+28))
		w.run(20)
		worst = max(worst, i+1-len(w.heard))
	}
	usual := slices.DeleteFunc(slices.Clone(w.grants), func(g Grant) bool { return g.PRBs != 8 || g.MCS != 7 })
	if len(usual) < len(w.grants)*3/4 || worst > 3 {
		t.Errorf("%d of %d grants are MCS 7 on 8 PRB; up to %d packets waited", len(usual), len(w.grants), worst)
	}
}

func TestPriorityAndStaleness(t *testing.T) {
	w := newWire(func(c *Config) { c.Carrier, c.MaxMCS = DefaultCarrier(6), 7 })
	w.send(radio.Video, 0, []byte("video"))
	for range 100 {
		w.send(radio.Speech, 0, make([]byte, 73))
	}
	w.send(radio.Signalling, 1, []byte("floor"))
	w.run(1000)
	stale := int(w.from.Stats().StaleSpeech)
	if string(w.heard[0].Payload) != "floor" || string(w.heard[len(w.heard)-1].Payload) != "video" || stale < 80 || len(w.heard) != 102-stale {
		t.Errorf("%d arrived and %d were stale", len(w.heard), stale)
	}
	var err error
	for i := 0; i <= maxQueued && err == nil; i++ {
		err = w.from.Send(radio.Datagram{Dst: group, Class: radio.Video, Payload: make([]byte, 1200)})
	}
	if !errors.Is(err, ErrQueueFull) || w.from.Queued(radio.Video) < 60000 {
		t.Errorf("got %v with %d queued", err, w.from.Queued(radio.Video))
	}
	if w.from.Reset(); !w.from.Idle() {
		t.Error("Reset left a queue")
	}
}

func TestUnicastBesideAGroup(t *testing.T) {
	own := func(c *Config) { c.IDs[c.Address] = 0x777777 }
	alice, bob, carol := station(2), station(3, own), station(4)
	at := netip.AddrPortFrom(bob.config.Address, 8809)
	_ = errors.Join(bob.Listen(at), carol.Listen(netip.AddrPortFrom(carol.config.Address, 8809)))
	// alice learns bob's ID from his group traffic.
	first := &wire{from: bob, to: []*Stack{alice}}
	first.send(radio.Signalling, 1, nil)
	first.run(100)
	w := &wire{from: alice, to: []*Stack{bob, carol}}
	w.send(radio.Signalling, 2, []byte("all"))
	_ = alice.Send(radio.Datagram{Dst: at, PPPP: 1, Payload: []byte("bob")})
	w.run(100)
	if len(w.heard) != 3 || len(w.grants) != 2 || !bob.Wants(0x77) || carol.Wants(0x77) {
		t.Fatalf("heard %v in %v", w.heard, w.grants)
	}
	if a, b := w.grants[0], w.grants[1]; a.Start != b.Start || a.Destination != 0x77 || lte.Pattern(a.TRPT)&lte.Pattern(b.TRPT) != 0 || alice.controlMask(a.Resource)&alice.controlMask(b.Resource) != 0 {
		t.Errorf("the grants are %v", w.grants)
	}
}

func TestIPv6AndPeerCounters(t *testing.T) {
	v6 := func(c *Config) { c.Address = netip.AddrFrom16([16]byte{0xfe, 0x80, 15: c.Address.As4()[3]}) }
	w, to := newWire(v6), netip.MustParseAddrPort("[ff15::1]:5004")
	_ = w.to[0].Listen(to)
	w.lose = func(Block) bool { return len(w.blocks) == 2 }
	for range 4 {
		_ = w.from.Send(radio.Datagram{Dst: to, Payload: []byte("six")})
		w.run(80)
	}
	if peers := w.to[0].Peers(); len(w.heard) != 3 || len(peers) != 1 || peers[0].Missed != 1 || peers[0].Address != w.from.config.Address {
		t.Errorf("heard %v from %+v", w.heard, peers)
	}
}

func TestEverNewSendersAreBounded(t *testing.T) {
	w := newWire()
	for i := range 2000 {
		pdu := macPDU{versionGroup, uint32(i), 0xabcd, []macSDU{{1, []byte{notLast, 1, 2}}}}
		w.receive(&Reception{Grant: Grant{SCI: SCI{Destination: 0xef}}, Count: int64(i), Data: pdu.append(nil, 20)})
		endless := macPDU{versionGroup, 5000, 0xabcd, []macSDU{{1, append([]byte{notLast | byte(min(i, 1))<<7 | byte(i%32)}, make([]byte, 99)...)}}}
		w.receive(&Reception{Grant: Grant{SCI: SCI{Destination: 0xef}}, Number: i, Count: int64(i), Data: endless.append(nil, 120)})
	}
	s := w.to[0]
	if n := len(s.entities[entityKey{5000, 0xabcdef, 1, versionGroup}].partial); len(s.entities) != maxEntities || len(s.peers) != maxPeers || n > maxSDU || n < maxSDU-99 {
		t.Errorf("%d entities, %d peers, an SDU of %d", len(s.entities), len(s.peers), n)
	}
}

func FuzzReceive(f *testing.F) {
	f.Add(unhex("10 123456 abcd 01 44"+pdcpHex[:40]), unhex("10 123456 abcd 01 85"+pdcpHex[40:]))
	f.Add(unhex("10 123456 abcd 21 26 1f 02"+pdcpHex+"00"), unhex("10 123456 abcd 01 23 0250"+pdcpHex+pdcpHex))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		w := newWire()
		for i, block := range [][]byte{first, second} {
			w.receive(&Reception{Grant: Grant{SCI: SCI{Destination: 0xef}}, Number: i, Data: block})
		}
		for _, d := range w.heard {
			if d.Dst != group || len(d.Payload) > len(first)+len(second) {
				t.Errorf("delivered %v", d)
			}
		}
	})
}

func FuzzPDCP(f *testing.F) {
	f.Add(unhex(pdcpHex))
	f.Add(udpip.Append(make([]byte, pdcpHeader), &radio.Datagram{Src: netip.MustParseAddrPort("[fe80::1]:1"), Dst: netip.MustParseAddrPort("[ff15::1]:1")}))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		station(3).receivePDCP(entityKey{1, 0xabcdef, 1, versionGroup}, new(Peer), pdu, func(d radio.Datagram) {
			if d.Dst != group || !bytes.Contains(pdu, d.Payload) {
				t.Errorf("delivered %v", d)
			}
		})
	})
}
