package security

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"
	"github.com/pion/srtp/v3"
)

var (
	errForeignSSRC = errors.New("packet's SSRC is not the sender's; each SSRC needs a Stream and a Sender of its own")
	errExhausted   = errors.New("stream has used all its packet indexes; start a new call")
)

// Sender protects the RTP and RTCP of one SSRC.
type Sender struct {
	ctx     *srtp.Context
	user    string // empty in a private call
	service Service
	ssrc    uint32
	index   uint64 // of the last RTP packet, once started
	started bool
	rtp     rtp.Header
	rtcp    rtcp.Header
}

// NewGroupSender returns the sender for user's packets in one call. The stream
// must come fresh from [Ledger.Next] or [RandomStream]: a user's key is the
// same in every call, so a stream used twice gives the plaintext away.
func NewGroupSender(k GroupKey, user string, s Service, st Stream) (*Sender, error) {
	switch {
	case user == "" || len(user) > math.MaxUint16:
		return nil, fmt.Errorf("user ID has %d octets and needs 1 to %d", len(user), math.MaxUint16)
	case s > MCVideo:
		return nil, fmt.Errorf("service %d is neither MCPTT nor MCVideo", s)
	case st.RTCPIndex > maxRTCPIndex:
		return nil, fmt.Errorf("SRTCP index %d does not fit in 31 bits", st.RTCPIndex)
	}
	sender := &Sender{user: user, service: s, ssrc: st.SSRC, index: uint64(st.ROC) << 16}
	if err := sender.setKey(k, st.RTCPIndex); err != nil {
		return nil, err
	}
	return sender, nil
}

// Rekey moves a group's sender to another key between two packets. Its indexes
// run on, so going back to an earlier key repeats no nonce.
func (s *Sender) Rekey(k GroupKey) error {
	if s.user == "" {
		return errors.New("a private call keeps its key")
	}
	index, _ := s.ctx.Index(s.ssrc)
	return s.setKey(k, index)
}

func (s *Sender) setKey(k GroupKey, rtcpIndex uint32) error {
	if err := k.check(); err != nil {
		return err
	}
	d := newDeriver(k.GMK[:], s.service.groupCSID(), k.RAND)
	id := d.mki(k.ID, s.user)
	ctx, err := newContext(d.master(id.gukID), id)
	if err != nil {
		return fmt.Errorf("set up SRTP: %w", err)
	}
	ctx.SetIndex(s.ssrc, rtcpIndex)
	s.ctx = ctx
	return nil
}

// ProtectRTP returns pkt as SRTP, up to 28 octets longer. It refuses another SSRC,
// and returns [ErrReplay] unless the sequence number is 1 to 32767 ahead of
// the last.
func (s *Sender) ProtectRTP(dst, pkt []byte) ([]byte, error) {
	if !hasHeader(pkt, rtpHeaderLen) {
		return nil, ErrMalformed
	}
	if binary.BigEndian.Uint32(pkt[8:]) != s.ssrc {
		return nil, errForeignSSRC
	}
	step := binary.BigEndian.Uint16(pkt[2:]) - uint16(s.index)
	if s.started && int16(step) <= 0 {
		return nil, ErrReplay
	}
	index := s.index + uint64(step)
	if index > maxRTPIndex {
		return nil, errExhausted
	}
	// Left to guess the rollover counter, pion can lower it and repeat a nonce.
	s.ctx.SetROC(s.ssrc, uint32(index>>16))
	out, err := s.ctx.EncryptRTP(dst, pkt, &s.rtp)
	if err != nil {
		return nil, ErrMalformed
	}
	s.index, s.started = index, true
	return out, nil
}

// ProtectRTCP returns pkt as SRTCP, up to 28 octets longer, under the next index.
// It refuses another SSRC.
func (s *Sender) ProtectRTCP(dst, pkt []byte) ([]byte, error) {
	if !hasHeader(pkt, rtcpHeaderLen) {
		return nil, ErrMalformed
	}
	if binary.BigEndian.Uint32(pkt[4:]) != s.ssrc {
		return nil, errForeignSSRC
	}
	if index, _ := s.ctx.Index(s.ssrc); index >= maxRTCPIndex {
		return nil, errExhausted
	}
	return s.ctx.EncryptRTCP(dst, pkt, &s.rtcp)
}
