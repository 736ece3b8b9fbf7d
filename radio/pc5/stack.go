package pc5

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/rules"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

const (
	// pdcpHeader is SDU type, PGK index, PTK identity and SN: all 0 for IP without ciphering (TS 36.323 6.2.10).
	pdcpHeader = 5
	// MaxPayload is the longest UDP payload: there is no IP fragmentation.
	MaxPayload = maxSDU - pdcpHeader - 48
)

// Limits of the sending side.
const (
	maxFlows        = 128      // destinations; an idle one is forgotten
	maxQueuedOctets = 64 << 10 // on one logical channel
	maxQueued       = 256      // datagrams on one logical channel
	maxSpare        = 32       // buffers kept for use again
	priorities      = 8
)

// ErrQueueFull is returned by Send when the sidelink is slower than what it is given.
var ErrQueueFull = errors.New("the sidelink's queue is full")

// Stack is the layer 2 of one radio. It is not safe for concurrent use.
type Stack struct {
	config  Config
	id      uint32
	pool    *lte.Pool
	widths  []int
	listens rules.Listens
	// groups counts the listens for each layer-2 group ID.
	groups map[uint32]int
	stats  Stats

	flows  []*flow
	grants []*grant
	spare  [][]byte
	last   Tick
	rota   rota
	seats  seats // scratch
	// Scratch for the block being built.
	pdu        macPDU
	rlc, block []byte

	receiving
}

// flow is all that goes to one destination. Its logical channel for PPPP n has the LCID n.
type flow struct {
	destination uint32
	unicast     bool
	channels    [priorities]rlcSender
	// speech counts the octets of speech since the last grant, and speechPPPP is their priority.
	speech, speechPPPP int
}

// New returns a Stack, or says what is wrong with the Config.
func New(config Config) (*Stack, error) {
	pool, err := lte.NewPool(config.Carrier)
	config.Address, config.IDs = config.Address.Unmap().WithZone(""), maps.Clone(config.IDs)
	switch a := config.Address; {
	case err != nil:
		return nil, err
	case !a.IsValid() || a.IsUnspecified() || a.IsMulticast():
		return nil, fmt.Errorf("a radio needs a unicast address, not %v", a)
	case config.MCS < 0 || config.MCS > config.MaxMCS || config.MaxMCS > lte.MaxMCS:
		return nil, fmt.Errorf("the MCS is %d and the highest %d: they must rise, from 0 to %d", config.MCS, config.MaxMCS, lte.MaxMCS)
	case config.Capacity() == 0:
		return nil, errors.New("no block of this MCS holds any data in the pool's PRBs: raise the MCS, or widen the pool")
	}
	for address, id := range config.IDs {
		if id > maxID {
			return nil, fmt.Errorf("the layer-2 ID of %v has more than 24 bits", address)
		}
	}
	if config.Rand == nil {
		config.Rand = rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	}
	s := &Stack{config: config, pool: pool, widths: usableWidths(pool), listens: rules.Listens{}, groups: map[uint32]int{}}
	s.id = s.idOf(config.Address)
	s.startRota()
	return s, nil
}

func (s *Stack) idOf(a netip.Addr) uint32 {
	if id, ok := s.config.IDs[a]; ok {
		return id
	}
	if !a.IsMulticast() {
		if p := s.latestAt(a); p != nil {
			return p.ID
		}
	}
	return DefaultID(a)
}

// Listen is that of a radio.Bearer.
func (s *Stack) Listen(a netip.AddrPort) error {
	a = rules.Plain(a)
	err := s.listens.Add(s.config.Address, a)
	if err == nil && a.Addr().IsMulticast() && s.listens[a] == 1 {
		s.groups[s.idOf(a.Addr())]++
	}
	return err
}

// Ignore undoes one Listen.
func (s *Stack) Ignore(a netip.AddrPort) {
	if a = rules.Plain(a); s.listens.Remove(a) && a.Addr().IsMulticast() {
		id := s.idOf(a.Addr())
		if s.groups[id]--; s.groups[id] == 0 {
			delete(s.groups, id)
		}
	}
}

// Wants reports whether blocks whose SCI has this destination may be for us.
func (s *Stack) Wants(destination uint8) bool {
	for id := range s.groups {
		if uint8(id) == destination {
			return true
		}
	}
	return uint8(s.id) == destination
}

// Send queues a datagram, and does not keep its payload. Without a PPPP, its class gives one.
func (s *Stack) Send(d radio.Datagram) error {
	d, err := rules.Outgoing(s.config.Address, d)
	if err != nil {
		return err
	}
	if len(d.Payload) > MaxPayload {
		return fmt.Errorf("cannot send %d octets: the sidelink carries at most %d", len(d.Payload), MaxPayload)
	}
	pppp := min(cmp.Or(d.PPPP, 2+3*uint8(d.Class)), priorities)
	f := s.flow(s.idOf(d.Dst.Addr()), !d.Dst.Addr().IsMulticast())
	if f == nil || len(f.channels[pppp-1].queue) == maxQueued || f.channels[pppp-1].octets+len(d.Payload) > maxQueuedOctets {
		s.stats.QueueFull++
		return ErrQueueFull
	}
	var pdu []byte
	if n := len(s.spare); n > 0 {
		pdu, s.spare = s.spare[n-1], s.spare[:n-1]
	}
	pdu = udpip.Append(append(pdu, make([]byte, pdcpHeader)...), &d)
	if s.config.Cipher != nil && !f.unicast {
		if err := s.config.Cipher.Encipher(f.destination, pppp, pdu); err != nil {
			return err
		}
	}
	channel := &f.channels[pppp-1]
	channel.queue, channel.octets = append(channel.queue, sdu{pdu, d.Class, unseen}), channel.octets+len(pdu)
	if d.Class == radio.Speech {
		f.speech, f.speechPPPP = f.speech+len(pdu)+sduOverhead, int(pppp)
	}
	return nil
}

func (s *Stack) flow(destination uint32, unicast bool) *flow {
	for _, f := range s.flows {
		if f.destination == destination && f.unicast == unicast {
			return f
		}
	}
	if len(s.flows) == maxFlows {
		i := slices.IndexFunc(s.flows, (*flow).idle)
		if i < 0 {
			return nil
		}
		s.flows = slices.Delete(s.flows, i, i+1)
	}
	s.flows = append(s.flows, &flow{destination: destination, unicast: unicast})
	return s.flows[len(s.flows)-1]
}

func (s *Stack) recycle(b []byte) {
	if len(s.spare) < maxSpare {
		s.spare = append(s.spare, b[:0])
	}
}

// Idle reports whether there is nothing to send. Until the next Send, ticks may be left out.
func (s *Stack) Idle() bool {
	return len(s.grants) == 0 && !slices.ContainsFunc(s.flows, func(f *flow) bool { return !f.idle() })
}

// Queued is the number of octets of a class that wait.
func (s *Stack) Queued(class radio.Class) (octets int) {
	for _, f := range s.flows {
		for i := range f.channels {
			for j, waiting := range f.channels[i].queue {
				if waiting.class == class {
					octets += len(f.channels[i].rest(j))
				}
			}
		}
	}
	return octets
}

// Reset forgets what waits and what is half received, for a physical layer that starts anew.
func (s *Stack) Reset() {
	for _, f := range s.flows {
		for i := range f.channels {
			for c := &f.channels[i]; len(c.queue) > 0; {
				s.discard(c)
			}
		}
		f.speech = 0
	}
	s.grants, s.last, s.receiving = nil, Tick{}, receiving{}
}
