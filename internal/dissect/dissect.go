// Package dissect names the messages in a datagram and lists their fields. It
// needs neither keys nor the call's SDP, but decrypts what it has keys for and
// can write out the speech.
package dissect

import (
	"fmt"
	"net/netip"
	"strconv"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

// The protocols a Message can belong to, whether encrypted or not.
const (
	MONP  = "monp"
	Floor = "floor"
	RTP   = "rtp"
	RTCP  = "rtcp"
	MCPC  = "mcpc"
	SIP   = "sip"
)

// A Message is one message of a datagram.
type Message struct {
	Name     string // 3GPP's, such as "Floor Taken"; otherwise "RTP", "SRTP", "RTCP" or "SRTCP"
	Protocol string
	Fields   []codec.Field
}

// A Dissector reads datagrams in the order they were sent. It remembers a
// little of each media stream, which settles whether a packet is encrypted
// where the packet alone leaves a doubt. The zero value is ready to use.
type Dissector struct {
	Keys   *Keys   // nil to decrypt nothing
	Speech *Speech // takes what [Dissector.Captured] can hear; may be nil

	streams    map[uint32]stream
	ports      table[netip.AddrPort, videoPort]
	videoSSRCs table[uint32, struct{}]
	port       videoPort // of the datagram in hand
	content    content
}

// content is what could be read of the last datagram, unless it is a repeat.
type content struct {
	control *monp.Message
	session *sdp.Session // of control
	floor   []floor.Message
	rtp     []byte
}

// Datagram dissects a datagram on its own. See [Dissector.Datagram].
func Datagram(payload []byte, port uint16) ([]Message, error) {
	return new(Dissector).Datagram(payload, port)
}

// Datagram dissects one UDP payload. port is its destination port, or 0 if that
// is unknown; it only decides where the octets leave a doubt.
// The error is a *codec.Error, and may come with the messages before the fault.
func (d *Dissector) Datagram(payload []byte, port uint16) ([]Message, error) {
	d.port = videoPort{}
	return d.datagram(time.Now(), payload, port)
}

func (d *Dissector) datagram(at time.Time, payload []byte, port uint16) ([]Message, error) {
	d.content = content{}
	if isSIP(payload) {
		return signalling(payload)
	}
	if !hasRTPVersion(payload) || port == monp.Port && !likelyMedia(payload) {
		return d.callControl(at, payload)
	}
	// An MCVideo message without its carrier starts as RTP and RTCP do.
	if payload[0] >= firstMCVideoType && payload[0] <= lastMCVideoType && !isNamedApp(payload) {
		messages, err := d.callControl(at, payload)
		if _, protected := findSRTCP(payload); !protected && (err == nil || port == monp.Port || !likelyMedia(payload)) {
			return messages, err
		}
	}
	if isRTCP(payload) {
		return d.control(payload)
	}
	return d.media(payload)
}

const (
	rtpVersion       = 2
	firstMCVideoType = 0x81
	lastMCVideoType  = 0x96
)

func hasRTPVersion(b []byte) bool { return len(b) > 0 && b[0]>>6 == rtpVersion }

// likelyMedia reports whether the second octet is an RTCP packet type, or a
// dynamic RTP payload type as all of a call's media have.
func likelyMedia(b []byte) bool {
	return isRTCP(b) || len(b) >= rtpHeaderSize && b[1]&0x7F >= 96
}

func (d *Dissector) callControl(at time.Time, payload []byte) ([]Message, error) {
	m, err := monp.Parse(payload)
	if err != nil {
		return nil, err
	}
	fields := withService(m.Service, m.Fields())
	if m.SDP != "" {
		session, err := sdp.Parse(m.SDP)
		if err != nil {
			return []Message{{m.Type.String(), MONP, append(fields, text("sdp_error", err.Error()))}}, nil
		}
		d.content.control, d.content.session = m, session
		if len(session.KeyMgmt) > 0 {
			fields = append(fields, d.Keys.setup(at, m, session.KeyMgmt)...)
		}
	}
	return []Message{{m.Type.String(), MONP, fields}}, nil
}

func withService(s monp.Service, fields []codec.Field) []codec.Field {
	return append([]codec.Field{text("service", s.String())}, fields...)
}

func text(name, value string) codec.Field {
	return codec.Field{Name: name, Value: value, Kind: codec.Text}
}

func number[N uint8 | uint16 | uint32 | int](name string, n N) codec.Field {
	return codec.Field{Name: name, Value: strconv.FormatInt(int64(n), 10), Kind: codec.Number}
}

func flag(name string, set bool) codec.Field {
	return codec.Field{Name: name, Value: strconv.FormatBool(set), Kind: codec.Flag}
}

func truncated(field string, offset, need, size int) error {
	return &codec.Error{
		Field: field, Offset: offset, Cause: codec.Truncated,
		Detail: fmt.Sprintf("needs %d octets, %d left", need, size-offset),
	}
}
