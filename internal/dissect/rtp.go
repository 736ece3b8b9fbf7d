package dissect

import (
	"bytes"

	"github.com/sidelink-gw/sidelink-gw/codec"
)

const (
	rtpHeaderSize = 12
	tagSize       = 16 // AEAD_AES_128_GCM
	keyIDSize     = 4
	groupMKISize  = 2 * keyIDSize // GMK-ID and GUK-ID
	rocSize       = 4
	tailSize      = tagSize + groupMKISize + rocSize

	purposeGMK = 0
	purposePCK = 1

	// maxStreams bounds the table, which starts afresh when it is full.
	maxStreams = 4096
)

// protection is the trailer that an RTP packet ends in (TS 33.180 7.4).
type protection uint8

const (
	unprotected      protection = iota
	groupKey                    // tag, GMK-ID, GUK-ID, rollover counter
	privateKey                  // tag, PCK-ID
	privateKeyAndROC            // tag, PCK-ID, rollover counter; known only from the call's set-up
)

func (p protection) trailerSize() int {
	return [...]int{groupKey: tailSize, privateKey: tagSize + keyIDSize, privateKeyAndROC: tagSize + keyIDSize + rocSize}[p]
}

// tail is the end of a packet, with zeros in front if the payload is shorter.
type tail [tailSize]byte

func (t *tail) groupMKI() []byte   { return t[tagSize : tagSize+groupMKISize] }
func (t *tail) privateMKI() []byte { return t[tailSize-keyIDSize:] }

// stream is the last packet of one SSRC.
type stream struct {
	tail       tail
	protection protection
}

// purpose returns the tag in a key ID's top four bits.
func purpose(keyID []byte) byte { return keyID[0] >> 4 }

func (d *Dissector) media(b []byte) ([]Message, error) {
	start, err := payloadStart(b)
	if err != nil {
		return nil, err
	}
	ssrc, payload := be.Uint32(b[8:]), b[start:]
	var now stream
	copy(now.tail[max(0, tailSize-len(payload)):], payload[max(0, len(payload)-tailSize):])
	a := d.Keys.open(b)
	if now.protection = a.protection; a.protection == unprotected || len(payload) < a.protection.trailerSize() {
		now.protection = d.judge(ssrc, payload, &now.tail)
	}
	d.remember(ssrc, now)

	trailerSize := now.protection.trailerSize()
	m := Message{"RTP", RTP, []codec.Field{
		number("ssrc", ssrc), number("payload_type", b[1]&0x7F), number("sequence", be.Uint16(b[2:])),
		number("timestamp", be.Uint32(b[4:])), flag("marker", b[1]&0x80 != 0), number("payload_size", len(payload)-trailerSize),
		flag("encrypted", now.protection != unprotected),
	}}
	if now.protection == unprotected {
		d.readable(&m, b, b, false)
		return []Message{m}, nil
	}
	m.Name = "SRTP"
	mki := b[len(b)-trailerSize+tagSize:]
	if now.protection == privateKey {
		m.Fields = append(m.Fields, mkiField(mki))
	} else {
		mki = mki[:len(mki)-rocSize]
		m.Fields = append(m.Fields, mkiField(mki), number("roc", be.Uint32(b[len(b)-rocSize:])))
	}
	d.Keys.verdict(&m, a, mki)
	d.readable(&m, b, a.plain, a.repeated)
	return []Message{m}, nil
}

// payloadStart steps over the header, and says where one that is cut short ends.
func payloadStart(b []byte) (int, error) {
	if len(b) < rtpHeaderSize {
		return 0, truncated("rtp_header", 0, rtpHeaderSize, len(b))
	}
	at := rtpHeaderSize + 4*int(b[0]&0x0F)
	if at > len(b) {
		return 0, truncated("csrc", rtpHeaderSize, at-rtpHeaderSize, len(b))
	}
	if b[0]&0x10 == 0 {
		return at, nil
	}
	size := 4
	if at+size <= len(b) {
		size += 4 * int(be.Uint16(b[at+2:]))
	}
	if at+size > len(b) {
		return 0, truncated("extension", at, size, len(b))
	}
	return at + size, nil
}

// judge tells SRTP from RTP, which no header bit does. An MKI that repeats
// behind a tag that changes is as good as proof; the first packet of a stream
// has only its shape to go by.
func (d *Dissector) judge(ssrc uint32, payload []byte, t *tail) protection {
	mki := t.groupMKI()
	group := len(payload) >= tailSize && purpose(mki) == purpose(mki[keyIDSize:]) &&
		!bytes.Equal(mki[:keyIDSize], mki[keyIDSize:]) && looksRandom(t[:tagSize])
	private := len(payload) >= tagSize+keyIDSize && purpose(t.privateMKI()) == purposePCK &&
		looksRandom(t[tailSize-keyIDSize-tagSize:tailSize-keyIDSize])

	last, seen := d.streams[ssrc]
	switch {
	case seen && last.tail == *t: // a duplicate, or a steady tone
		return last.protection
	case seen && group && bytes.Equal(mki, last.tail.groupMKI()):
		return groupKey
	case seen && private && bytes.Equal(t.privateMKI(), last.tail.privateMKI()):
		return privateKey
	case seen && last.protection == unprotected, isSpeech(payload):
		return unprotected
	case group && purpose(mki) == purposeGMK: // a GMK-ID typed in with another tag has to repeat
		return groupKey
	case private:
		return privateKey
	}
	return unprotected
}

// expect notes the MKI of a sender's floor message, which its speech will share.
func (d *Dissector) expect(ssrc uint32, mki []byte) {
	var s stream
	if len(mki) == groupMKISize {
		s.protection = groupKey
		copy(s.tail.groupMKI(), mki)
	} else {
		s.protection = privateKey
		copy(s.tail.privateMKI(), mki)
	}
	d.remember(ssrc, s)
}

func (d *Dissector) remember(ssrc uint32, s stream) {
	if _, known := d.streams[ssrc]; d.streams == nil || !known && len(d.streams) >= maxStreams {
		d.streams = make(map[uint32]stream)
	}
	d.streams[ssrc] = s
}

// looksRandom holds for a tag, but not for fill or for silent L16.
func looksRandom(tag []byte) bool {
	distinct := 0
	for i, c := range tag {
		if bytes.IndexByte(tag, c) == i {
			distinct++
		}
	}
	return distinct > len(tag)/2
}

// isSpeech reports whether the payload is exactly some frames of L16, or of
// AMR-WB in either packing of RFC 4867.
func isSpeech(payload []byte) bool {
	const l16Frame = 640
	return len(payload)%l16Frame == 0 || isAMRWB(payload, false) || isAMRWB(payload, true)
}

// amrwbBits is the size of each frame type; -1 marks the reserved ones.
var amrwbBits = [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0}

// isAMRWB asks for the usual header too (no mode request, undamaged frames),
// since ciphertext can have a fitting length: 12.65 kbit/s with a group trailer
// is as long as 23.85 kbit/s without.
func isAMRWB(b []byte, octetAligned bool) bool {
	at, entrySize, unit := 4, 6, 1
	if octetAligned {
		at, entrySize, unit = 8, 8, 8
	}
	if len(b) < 2 || b[0]>>4 != 15 || octetAligned && b[0] != 0xF0 {
		return false
	}
	speech := 0
	for more := true; more; at += entrySize {
		if at+entrySize > 8*len(b) {
			return false
		}
		entry := (uint16(b[at/8])<<8 | uint16(b[(at+5)/8])) >> (10 - at%8) & 0x3F
		bits := amrwbBits[entry>>1&0x0F]
		if bits < 0 || bits > 0 && entry&1 == 0 {
			return false
		}
		speech += (bits + unit - 1) / unit * unit
		more = entry&0x20 != 0
	}
	return (at+speech+7)/8 == len(b)
}
