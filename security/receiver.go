package security

import (
	"encoding/binary"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

// Limits of one Receiver. Only packets that verify count towards them.
const (
	maxTalkers = 128  // cipher contexts; one that is dropped is derived again
	maxStreams = 4096 // replay records; one that is dropped is forgotten
	// pion never forgets an SSRC, so a context is dropped after this many.
	maxSSRCsPerContext = 8
)

// Receiver verifies and decrypts the packets of every sender in one group, or
// of the peer in one private call. Keep a group's from call to call: it holds
// the record that stops replays.
type Receiver struct {
	private *privateReceiver // nil for a group
	service Service
	keys    map[uint32]*deriver // by GMK-ID
	talkers lru[mki, talker]
	streams lru[streamID, replayRecord]
	trial   trial
	last    mki // of the last good packet, once heard
	heard   bool
	rtp     rtp.Header
	rtcp    rtcp.Header
}

type talker struct {
	ctx   *srtp.Context
	ssrcs []uint32
}

type streamID struct {
	mki  mki
	ssrc uint32
}

type protocol uint8

const (
	protoRTP protocol = iota
	protoRTCP
)

// replayRecord has a window for each protocol.
type replayRecord [2]window

// packet is a protected packet with the clear fields that it claims.
type packet struct {
	streamID
	proto     protocol
	index     uint64
	headerLen int
	wire      []byte
}

// NewGroupReceiver returns a receiver that accepts any of keys. Of two keys
// with one ID, the first is used.
func NewGroupReceiver(keys []GroupKey, s Service) *Receiver {
	r := &Receiver{service: s, streams: newLRU[streamID, replayRecord](maxStreams)}
	r.SetKeys(keys)
	return r
}

// SetKeys replaces the keys of a group's receiver, and keeps its replay record.
func (r *Receiver) SetKeys(keys []GroupKey) {
	r.keys, r.talkers = make(map[uint32]*deriver, len(keys)), newLRU[mki, talker](maxTalkers)
	for _, k := range slices.Backward(keys) {
		r.keys[k.ID] = newDeriver(k.GMK[:], r.service.groupCSID(), k.RAND)
	}
}

// UnprotectRTP returns the RTP packet inside pkt, or [ErrUnknownKey],
// [ErrAuth], [ErrReplay] or [ErrMalformed]. A refused packet changes nothing.
func (r *Receiver) UnprotectRTP(dst, pkt []byte) ([]byte, error) {
	if !hasHeader(pkt, rtpHeaderLen) {
		return nil, ErrMalformed
	}
	headerLen, err := r.rtp.Unmarshal(pkt)
	if err != nil {
		return nil, ErrMalformed
	}
	if r.private != nil {
		return r.private.unprotectRTP(dst, pkt, &r.rtp, headerLen)
	}
	if len(pkt) < headerLen+trailerLen {
		return nil, ErrUnknownKey
	}
	tail := pkt[len(pkt)-mkiLen-rocLen:]
	return r.open(dst, &packet{
		streamID:  streamID{readMKI(tail), r.rtp.SSRC},
		proto:     protoRTP,
		index:     uint64(binary.BigEndian.Uint32(tail[mkiLen:]))<<16 | uint64(r.rtp.SequenceNumber),
		headerLen: headerLen,
		wire:      pkt,
	})
}

// UnprotectRTCP is [Receiver.UnprotectRTP] for SRTCP. A packet sent without
// encryption is [ErrMalformed] even if it is authentic.
func (r *Receiver) UnprotectRTCP(dst, pkt []byte) ([]byte, error) {
	if !hasHeader(pkt, rtcpHeaderLen) {
		return nil, ErrMalformed
	}
	if r.private != nil {
		return r.private.unprotectRTCP(dst, pkt)
	}
	if len(pkt) < rtcpHeaderLen+trailerLen {
		return nil, ErrUnknownKey
	}
	tail := pkt[len(pkt)-rtcpIndexLen-mkiLen:]
	id := readMKI(tail[rtcpIndexLen:])
	if encrypted := tail[0]&0x80 != 0; !encrypted && r.keys[id.gmkID] != nil {
		return nil, ErrMalformed
	}
	return r.open(dst, &packet{
		streamID:  streamID{id, binary.BigEndian.Uint32(pkt[4:])},
		proto:     protoRTCP,
		index:     uint64(binary.BigEndian.Uint32(tail) & maxRTCPIndex),
		headerLen: rtcpHeaderLen,
		wire:      pkt,
	})
}

// Origin is the key that a packet was protected with. The zero value is no packet's.
type Origin struct {
	mki   mki
	known bool
}

// Origin returns that of the last accepted packet.
func (r *Receiver) Origin() Origin { return Origin{r.last, r.heard} }

// MadeBy reports whether a packet bore user's GUK-ID. That catches mistakes but
// proves nothing: any member can derive any member's key.
func (r *Receiver) MadeBy(o Origin, user string) bool {
	key := r.keys[o.mki.gmkID]
	return o.known && key != nil && key.mki(o.mki.gmkID, user) == o.mki
}

func (r *Receiver) open(dst []byte, p *packet) (out []byte, err error) {
	key := r.keys[p.mki.gmkID]
	if key == nil {
		return nil, ErrUnknownKey
	}
	if record := r.streams.peek(p.streamID); record != nil && !record[p.proto].fresh(p.index) {
		return nil, ErrReplay
	}
	ctx := r.context(key, p)
	if ctx == nil {
		return nil, ErrAuth
	}
	if p.proto == protoRTP {
		out, err = ctx.DecryptRTP(dst, p.wire, &r.rtp)
	} else {
		out, err = ctx.DecryptRTCP(dst, p.wire, &r.rtcp)
	}
	if err != nil {
		return nil, ErrAuth
	}
	r.remember(ctx, p)
	return out, nil
}

// context returns the context of p's sender, or nil if the sender is new and p
// is forged. New senders are not rate limited, because a forger could use up
// the allowance and lock real ones out; the trial is made cheap instead.
func (r *Receiver) context(key *deriver, p *packet) *srtp.Context {
	if t := r.talkers.peek(p.mki); t != nil && t.ctx != nil {
		return t.ctx
	}
	m := key.master(p.mki.gukID)
	if !r.trial.verifies(m, p) {
		return nil
	}
	ctx, err := newContext(m, p.mki)
	if err != nil {
		return nil
	}
	return ctx
}

// remember records a packet that has verified.
func (r *Receiver) remember(ctx *srtp.Context, p *packet) {
	r.streams.use(p.streamID)[p.proto].mark(p.index)
	r.last, r.heard = p.mki, true
	t := r.talkers.use(p.mki)
	t.ctx = ctx
	if !slices.Contains(t.ssrcs, p.ssrc) {
		if t.ssrcs = append(t.ssrcs, p.ssrc); len(t.ssrcs) > maxSSRCsPerContext {
			*t = talker{}
		}
	}
}
