package pc5

import (
	"cmp"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/udpip"
)

// Limits of the receiving side. Beyond each, the one heard longest ago is forgotten.
const (
	maxEntities = 256 // each holds up to one SDU
	maxPeers    = 128
)

// Stats count from the Stack's start.
type Stats struct {
	Grants     uint64 `json:"grants"`
	BlocksSent uint64 `json:"blocks_sent"`
	// Blocks whose SCI was heard: with a good CRC, and without.
	BlocksReceived uint64 `json:"blocks_received"`
	BlocksFailed   uint64 `json:"blocks_failed"`
	// Datagrams that waited too long, or found no room.
	StaleSpeech     uint64 `json:"stale_speech"`
	StaleVideo      uint64 `json:"stale_video"`
	StaleSignalling uint64 `json:"stale_signalling"`
	QueueFull       uint64 `json:"queue_full"`
	// Received PDUs that could not be read.
	Malformed    uint64 `json:"malformed"`
	Undeciphered uint64 `json:"undeciphered"`
}

// Peer is a radio whose blocks have been heard.
type Peer struct {
	ID      uint32     `json:"l2_id"`
	Address netip.Addr `json:"address,omitzero"`
	// Power and SNR are smoothed over about eight blocks.
	Power  float32 `json:"power_db"`
	SNR    float32 `json:"snr_db"`
	Blocks uint64  `json:"blocks"`
	// Missed counts the gaps in its RLC sequence numbers, since a failed block does not name its sender.
	Missed uint64 `json:"missed"`
	// Heard is the Count of its last block.
	Heard int64 `json:"-"`
	// heavyUntil is a Count, put off by each block of a grant with k = 4.
	heavyUntil int64
}

type receiving struct {
	entities map[entityKey]*entity
	peers    map[uint32]*Peer
	in       macPDU
}

type entityKey struct {
	source, destination uint32
	lcid, version       uint8
}

type entity struct {
	rlcReceiver
	heard  int64
	start  int64 // with number, the last block
	number int
}

// Stats returns the counters.
func (s *Stack) Stats() Stats { return s.stats }

// Peers lists the radios heard, by ID.
func (s *Stack) Peers() []Peer {
	var peers []Peer
	for _, p := range s.peers {
		peers = append(peers, *p)
	}
	slices.SortFunc(peers, func(a, b Peer) int { return cmp.Compare(a.ID, b.ID) })
	return peers
}

func (s *Stack) latestAt(a netip.Addr) (latest *Peer) {
	for _, p := range s.peers {
		if p.Address == a && a != s.config.Address && (latest == nil || cmp.Or(cmp.Compare(p.Heard, latest.Heard), cmp.Compare(p.ID, latest.ID)) > 0) {
			latest = p
		}
	}
	return latest
}

// Receive takes a block, and calls deliver with each datagram that it completes.
// The payload is valid during that call, which may use Send, Listen and Ignore.
func (s *Stack) Receive(r *Reception, deliver func(radio.Datagram)) {
	if r.Data == nil {
		s.stats.BlocksFailed++
		return
	}
	s.stats.BlocksReceived++
	pdu := &s.in
	if pdu.parse(r.Data) != nil {
		s.stats.Malformed++
		return
	}
	key := entityKey{source: pdu.source, destination: uint32(pdu.destination)<<8 | uint32(r.Destination), version: pdu.version}
	if pdu.source == s.id {
		return
	}
	peer := s.hear(pdu.source, r)
	if pdu.version == versionUnicast && key.destination != s.id || pdu.version == versionGroup && s.groups[key.destination] == 0 {
		return
	}
	for _, sdu := range pdu.sdus {
		if key.lcid = sdu.lcid; sdu.lcid == 0 || sdu.lcid > lastTrafficLCID {
			continue
		}
		e, known := s.entity(key)
		if known && e.start == r.Start && e.number == r.Number {
			continue // another copy
		}
		// The loss of exactly 32 PDUs does not show, so a pause ends an SDU too.
		recent := known && r.Count-e.heard <= int64(6*s.pool.Period)
		e.open, e.heard, e.start, e.number = e.open && recent, r.Count, r.Start, r.Number
		missed, err := e.receive(sdu.data, func(pdcp []byte) { s.receivePDCP(key, peer, pdcp, deliver) })
		if err != nil {
			s.stats.Malformed++
		} else if recent {
			peer.Missed += uint64(missed)
		}
	}
}

func (s *Stack) receivePDCP(key entityKey, peer *Peer, pdu []byte, deliver func(radio.Datagram)) {
	if len(pdu) < pdcpHeader {
		s.stats.Malformed++
		return
	}
	if isIP := pdu[0]>>5 == 0; !isIP {
		return
	}
	ciphered := [pdcpHeader]byte(pdu) != [pdcpHeader]byte{}
	if cipher := s.config.Cipher; cipher != nil && key.version == versionGroup && cipher.Decipher(key.source, key.destination, key.lcid, pdu) != nil {
		s.stats.Undeciphered++
		return
	}
	// The checksums are all that shows a wrong key, or segments of two packets joined.
	switch d, intact := udpip.Parse(pdu[pdcpHeader:]); {
	case !intact && ciphered:
		s.stats.Undeciphered++
	case !intact:
		s.stats.Malformed++
	// A group's datagram must come under that group's ID, or it could bypass the cipher.
	case s.listens[d.Dst] > 0 && d.Src.Addr() != s.config.Address && d.Dst.Addr().IsMulticast() == (key.version == versionGroup) && s.idOf(d.Dst.Addr()) == key.destination:
		peer.Address = d.Src.Addr()
		deliver(d)
	}
}

func (s *Stack) hear(id uint32, r *Reception) *Peer {
	p := s.peers[id]
	if p == nil {
		if s.peers == nil {
			s.peers = map[uint32]*Peer{}
		}
		if len(s.peers) == maxPeers {
			delete(s.peers, oldest(s.peers, func(id uint32, p *Peer) (int64, uint64) { return p.Heard, uint64(id) }))
		}
		p = &Peer{ID: id, Power: r.Power, SNR: r.SNR}
		s.peers[id] = p
	}
	p.Power, p.SNR, p.Blocks, p.Heard = p.Power+(r.Power-p.Power)/8, p.SNR+(r.SNR-p.SNR)/8, p.Blocks+1, r.Count
	if bits.OnesCount8(lte.Pattern(r.TRPT)) > 2 {
		p.heavyUntil = r.Count + int64(2*activeFor*s.pool.Period)
	}
	return p
}

func (s *Stack) entity(key entityKey) (e *entity, known bool) {
	if e = s.entities[key]; e != nil {
		return e, true
	}
	if s.entities == nil {
		s.entities = map[entityKey]*entity{}
	}
	if len(s.entities) == maxEntities {
		delete(s.entities, oldest(s.entities, func(k entityKey, e *entity) (int64, uint64) {
			return e.heard, uint64(k.source)<<40 | uint64(k.destination)<<16 | uint64(k.lcid)<<8 | uint64(k.version)
		}))
	}
	e = new(entity)
	s.entities[key] = e
	return e, false
}

// oldest breaks ties by a number of the key's, so that a simulation repeats.
func oldest[K comparable, V any](table map[K]V, age func(K, V) (heard int64, tie uint64)) (found K) {
	first, least, leastTie := true, int64(0), uint64(0)
	for k, v := range table {
		if heard, tie := age(k, v); first || heard < least || heard == least && tie < leastTie {
			found, first, least, leastTie = k, false, heard, tie
		}
	}
	return found
}
