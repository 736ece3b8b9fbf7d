package dissect

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

const (
	rtcpHeaderSize = 8 // with the SSRC: all that SRTCP leaves clear
	appHeaderSize  = 12
	rtcpApp        = 204
	ackBit         = 0x10
)

var controlNames = []string{"MCPT", "MCV0", "MCV1", "MCV2"}

var be = binary.BigEndian

func isRTCP(b []byte) bool { return len(b) >= 2 && b[1] >= 200 && b[1] <= 207 }

func rtcpSize(b []byte) int { return 4 * (int(be.Uint16(b[2:])) + 1) }

// isNamedApp reports whether b is an APP packet whose name can be read. All of
// 3GPP's names are "MC" and two more capitals or digits.
func isNamedApp(b []byte) bool {
	plain := func(c byte) bool { return 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' }
	return len(b) >= appHeaderSize && b[1] == rtcpApp && string(b[8:10]) == "MC" && plain(b[10]) && plain(b[11])
}

// findSRTCP returns the size of the MKI, if b ends as SRTCP does: a tag, an
// index with its E bit set, and an MKI, none of which the length field counts.
func findSRTCP(b []byte) (mkiSize int, ok bool) {
	if len(b) < rtcpHeaderSize || !isRTCP(b) || isNamedApp(b) || wholeRTCP(b) {
		return 0, false
	}
	for _, size := range []int{groupMKISize, keyIDSize} {
		at := len(b) - size
		if at < rtcpSize(b)+tagSize+4 || b[at-4]&0x80 == 0 {
			continue
		}
		if size == keyIDSize || purpose(b[at:]) == purpose(b[at+keyIDSize:]) {
			return size, true
		}
	}
	return 0, false
}

// wholeRTCP reports whether clear packets fill b exactly.
func wholeRTCP(b []byte) bool {
	for len(b) >= 4 && hasRTPVersion(b) && isRTCP(b) && rtcpSize(b) <= len(b) {
		b = b[rtcpSize(b):]
	}
	return len(b) == 0
}

func (d *Dissector) control(b []byte) ([]Message, error) {
	a := d.Keys.open(b)
	mkiSize, protected := findSRTCP(b)
	if a.opened {
		mkiSize = len(b) - len(a.plain) - tagSize - 4
	} else if !protected {
		return d.compound(b, false)
	}
	mki := b[len(b)-mkiSize:]
	d.expect(be.Uint32(b[4:]), mki)
	messages := []Message{d.protectedControl(b)}
	var err error
	if a.opened {
		messages, err = d.compound(a.plain, true)
	}
	if a.repeated {
		d.content.floor = nil
	}
	for i := range messages {
		m := &messages[i]
		m.Fields = append(m.Fields, mkiField(mki), number("srtcp_index", be.Uint32(b[len(b)-mkiSize-4:])&^(1<<31)))
		d.Keys.verdict(m, a, mki)
	}
	return messages, err
}

// compound reads packets that are clear, or have been decrypted.
func (d *Dissector) compound(b []byte, encrypted bool) ([]Message, error) {
	var messages []Message
	for at := 0; at < len(b); at += rtcpSize(b[at:]) {
		m, err := d.clearControl(b[at:], encrypted)
		if err != nil {
			if e, ok := errors.AsType[*codec.Error](err); ok {
				e.Offset += at
			}
			return messages, err
		}
		messages = append(messages, m)
	}
	return messages, nil
}

// clearControl reads the first packet of b.
func (d *Dissector) clearControl(b []byte, encrypted bool) (Message, error) {
	switch {
	case !hasRTPVersion(b):
		return Message{}, &codec.Error{Field: "version", Cause: codec.OtherProtocol, Detail: fmt.Sprintf("%d, RTCP has 2", b[0]>>6)}
	case len(b) < 4:
		return Message{}, truncated("header", 0, 4, len(b))
	case rtcpSize(b) > len(b):
		return Message{}, truncated("length", 2, rtcpSize(b)-2, len(b))
	}
	b = b[:rtcpSize(b)]
	if b[1] != rtcpApp {
		return otherRTCP(b, encrypted), nil
	}
	if len(b) >= appHeaderSize && string(b[rtcpHeaderSize:appHeaderSize]) == "MCPC" {
		return sessionControl(b, encrypted)
	}
	if len(b) >= appHeaderSize && !slices.Contains(controlNames, string(b[rtcpHeaderSize:appHeaderSize])) {
		m := otherRTCP(b, encrypted)
		m.Fields = append(m.Fields, text("name", string(b[rtcpHeaderSize:appHeaderSize])))
		return m, nil
	}
	parsed, err := floor.Parse(b)
	if err != nil {
		return Message{}, err
	}
	m := &parsed[0]
	d.content.floor = append(d.content.floor, *m)
	service := monp.MCPTT
	if m.Type.IsVideo() {
		service = monp.MCVideo
		d.expectVideo(m, encrypted)
	}
	return Message{m.Type.String(), Floor, append(withService(service, floorFields(m)), flag("encrypted", encrypted))}, nil
}

// protectedControl takes an APP packet for floor control: the name that would
// confirm it is encrypted, and so the service is not stated. In transmission
// control the subtype alone names no message.
func (d *Dissector) protectedControl(b []byte) Message {
	m := otherRTCP(b, true)
	if d.port.control {
		m.Fields = withService(monp.MCVideo, m.Fields)
		return m
	}
	name := floor.Type(b[0] & (ackBit - 1)).String()
	if _, known := floor.ParseType(name); known && b[1] == rtcpApp {
		m = Message{name, Floor, []codec.Field{number("ssrc", be.Uint32(b[4:]))}}
		if b[0]&ackBit != 0 {
			m.Fields = append(m.Fields, flag("ack_required", true))
		}
		m.Fields = append(m.Fields, flag("encrypted", true))
	}
	return m
}

func otherRTCP(b []byte, encrypted bool) Message {
	m := Message{Name: "RTCP", Protocol: RTCP}
	if encrypted {
		m.Name = "SRTCP"
	}
	if len(b) >= rtcpHeaderSize { // an SDES or BYE may name no source (RFC 3550 6.5, 6.6)
		m.Fields = append(m.Fields, number("ssrc", be.Uint32(b[4:])))
	}
	m.Fields = append(m.Fields, number("packet_type", b[1]), number("subtype", b[0]&0x1F), flag("encrypted", encrypted))
	return m
}

func mkiField(mki []byte) codec.Field { return text("mki", hex.EncodeToString(mki)) }
