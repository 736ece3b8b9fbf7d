package security

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

// PrivateKey is the key of one private call, as its I_MESSAGE delivers it.
// Printed, logged or marshalled, it shows its ID alone.
type PrivateKey struct {
	PCK  [16]byte // the secret
	ID   uint32   // PCK-ID, which is also the MKI
	RAND []byte
	// CarriesROC is set if the message's security policy asks for RFC 4771.
	CarriesROC bool
}

// String names the key by its ID.
func (k PrivateKey) String() string { return fmt.Sprintf("PCK-ID %08x", k.ID) }

// Format prints String whatever the verb.
func (k PrivateKey) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secret out of JSON, YAML and logs.
func (k PrivateKey) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// Role is one end of a private call. Each sends under a key of its own.
type Role uint8

// The roles. They do not swap when the callee upgrades the call.
const (
	Initiator Role = iota // made the key
	Responder
)

const (
	privateMKILen = 4
	// maxPrivateSSRCs is ample: an end has one SSRC for speech and one for video.
	maxPrivateSSRCs = 8
)

// context derives the keys of one direction (TS 33.180 7.4.1, table E.1.3-1).
func (k PrivateKey) context(s Service, role Role) (*srtp.Context, error) {
	if s > MCVideo || role > Responder {
		return nil, fmt.Errorf("there is no service %d with a role %d", s, role)
	}
	m := newDeriver(k.PCK[:], 2*byte(s)+byte(role), k.RAND).master(k.ID)
	options := []srtp.ContextOption{srtp.MasterKeyIndicator(binary.BigEndian.AppendUint32(nil, k.ID))}
	if k.CarriesROC {
		options = append(options, srtp.RolloverCounterCarryingTransform(srtp.RCCMode3, 1))
	}
	return srtp.CreateContext(m.key[:], m.salt[:], srtp.ProtectionProfileAeadAes128Gcm, options...)
}

// NewPrivateSender returns the sender for one end of a private call. The
// stream's ROC is not used, because the peer must be able to take it for 0.
func NewPrivateSender(k PrivateKey, s Service, as Role, st Stream) (*Sender, error) {
	if len(k.RAND) < minRANDLen || st.RTCPIndex > maxRTCPIndex {
		return nil, errors.New("a private call needs a RAND of 16 octets or more, and an SRTCP index of 31 bits")
	}
	ctx, err := k.context(s, as)
	if err != nil {
		return nil, fmt.Errorf("set up SRTP: %w", err)
	}
	ctx.SetIndex(st.SSRC, st.RTCPIndex)
	return &Sender{ctx: ctx, ssrc: st.SSRC}, nil
}

// NewPrivateReceiver returns a receiver for what one end of a private call
// sends, on up to 8 SSRCs.
func NewPrivateReceiver(k PrivateKey, s Service, from Role) *Receiver {
	ctx, _ := k.context(s, from) // without one, every packet is of an unknown key
	return &Receiver{private: &privateReceiver{ctx: ctx, id: k.ID, carriesROC: k.CarriesROC, streams: map[uint32]*replayRecord{}}}
}

type privateReceiver struct {
	ctx        *srtp.Context
	id         uint32
	carriesROC bool
	streams    map[uint32]*replayRecord // by SSRC
	rtp        rtp.Header
	rtcp       rtcp.Header
}

// names reports whether pkt has room for a tag and ends in our MKI.
func (r *privateReceiver) names(pkt []byte, least int) bool {
	return r.ctx != nil && len(pkt) >= least+tagLen+privateMKILen && binary.BigEndian.Uint32(pkt[len(pkt)-privateMKILen:]) == r.id
}

func (r *privateReceiver) unprotectRTP(dst, pkt []byte, header *rtp.Header, headerLen int) ([]byte, error) {
	index, end := uint64(header.SequenceNumber), len(pkt)
	if r.carriesROC {
		end -= rocLen
		index |= uint64(binary.BigEndian.Uint32(pkt[end:])) << 16
	} else if record := r.streams[header.SSRC]; record != nil && record[protoRTP] != (window{}) {
		// The nearest index with this sequence number (RFC 3711 3.3.1).
		top := record[protoRTP].top
		if near := int64(top) + int64(int16(header.SequenceNumber-uint16(top))); near >= 0 {
			index = uint64(near)
		}
	}
	if !r.names(pkt[:end], headerLen) {
		return nil, ErrUnknownKey
	}
	return r.open(dst, &packet{streamID: streamID{ssrc: header.SSRC}, proto: protoRTP, index: index, wire: pkt})
}

func (r *privateReceiver) unprotectRTCP(dst, pkt []byte) ([]byte, error) {
	if !r.names(pkt, rtcpHeaderLen+rtcpIndexLen) {
		return nil, ErrUnknownKey
	}
	index := binary.BigEndian.Uint32(pkt[len(pkt)-privateMKILen-rtcpIndexLen:])
	if encrypted := index > maxRTCPIndex; !encrypted {
		return nil, ErrMalformed
	}
	return r.open(dst, &packet{streamID: streamID{ssrc: binary.BigEndian.Uint32(pkt[4:])}, proto: protoRTCP, index: uint64(index & maxRTCPIndex), wire: pkt})
}

func (r *privateReceiver) open(dst []byte, p *packet) (out []byte, err error) {
	record := r.streams[p.ssrc]
	switch {
	case record == nil && len(r.streams) == maxPrivateSSRCs:
		return nil, ErrUnknownKey
	case record != nil && !record[p.proto].fresh(p.index):
		return nil, ErrReplay
	case p.proto == protoRTP:
		out, err = r.ctx.DecryptRTP(dst, p.wire, &r.rtp)
	default:
		out, err = r.ctx.DecryptRTCP(dst, p.wire, &r.rtcp)
	}
	if err != nil {
		return nil, ErrAuth
	}
	if record == nil {
		record = new(replayRecord)
		r.streams[p.ssrc] = record
	}
	record[p.proto].mark(p.index)
	return out, nil
}
