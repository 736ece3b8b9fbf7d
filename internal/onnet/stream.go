package onnet

import (
	"cmp"
	"errors"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/security"
)

// stream numbers and protects our speech or floor messages. It outlives a call, so that an SSRC
// that the server assigns again goes on from where it was.
type stream struct {
	security.Stream
	sender *security.Sender
	keyID  uint32
}

func (k *call) sendRTP(payload []byte, timestamp uint32, marker bool) error {
	if k.floor == nil || !k.floor.MayTalk() {
		return ErrNoFloor
	}
	m, g := k.dialog.media, k.group
	if g.speech == nil || m.ssrc != 0 && m.ssrc != g.speech.SSRC {
		g.speech = &stream{Stream: k.c.cfg.Streams()}
		g.speech.SSRC = cmp.Or(m.ssrc, g.speech.SSRC)
	}
	s := g.speech
	p := rtp.Packet{Payload: payload, Header: rtp.Header{
		Version: 2, Marker: marker, PayloadType: m.format.PayloadType, SequenceNumber: s.Seq, Timestamp: timestamp, SSRC: s.SSRC}}
	data, err := p.Marshal()
	if err == nil && len(g.Keys) > 0 {
		if err = s.key(g.Keys, k.c.cfg.User); err == nil {
			data, err = s.sender.ProtectRTP(nil, data)
		}
	}
	if err != nil {
		return err
	}
	s.Seq++
	return write(m.audio, data, m.audioPeer)
}

// key readies the sender with the key that is active now.
func (s *stream) key(keys []security.GroupKey, user string) (err error) {
	switch key, found := security.SendingKey(keys, time.Now()); {
	case !found:
		err = errors.New("none of the group's keys is active; load a current one")
	case s.sender == nil:
		s.sender, err = security.NewGroupSender(key, user, security.MCPTT, s.Stream)
		s.keyID = key.ID
	case key.ID != s.keyID:
		if err = s.sender.Rekey(key); err == nil {
			s.keyID = key.ID
		}
	}
	return err
}
