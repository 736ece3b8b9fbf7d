package mikey

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

// Field values of RFC 3830, RFC 6043, RFC 6509 and TS 33.180 annex E.
const (
	version       = 1
	dataTypeSAKKE = 26
	prfHMACSHA256 = 1

	mapSRTPID, mapEmpty, mapGenericID = 0, 1, 2

	payloadLast  = 0
	payloadSIGN  = 4
	payloadT     = 5
	payloadSP    = 10
	payloadRAND  = 11
	payloadIDR   = 14
	payloadEXT   = 21
	payloadSAKKE = 26

	timeNTPUTC, timeNTP = 0, 1

	roleInitiator, roleResponder             = 1, 2
	roleInitiatorKMS, roleResponderKMS       = 6, 7
	roleHiddenInitiator, roleHiddenResponder = 8, 9
	idTypeURI                                = 1

	sakkeParameterSet, schemeHashedUID = 1, 2

	extensionToSelf, extensionParameters = 6, 7

	signatureECCSI = 2<<12 | eccsi.SignatureSize // type and length

	maxMessage = 65535
)

// Message is an I_MESSAGE as it was read, and only a claim until [Keyring.Verify]
// accepts it. Changing its fields has no effect on that.
type Message struct {
	CSBID                uint32 // the key's ID; for a GMK, the responder's GUK-ID
	RAND                 []byte
	Initiator, Responder Identity

	raw           []byte
	time          ntpTime
	policies      []policy
	sakke, toSelf []byte
	parameters    []byte // still encrypted
}

// Identity is one end of a message. It has a URI or, if that is hidden (TS 33.180 E.7), a UID.
type Identity struct {
	URI string
	UID []byte
	KMS string
}

// String returns the URI, or else the UID in hex.
func (i Identity) String() string {
	if i.UID != nil {
		return fmt.Sprintf("UID %x", i.UID)
	}
	return i.URI
}

// Time returns when the message was made. Its seconds wrap every 136 years, so
// this is the reading nearest to now, or to 2026 if now is earlier.
func (m *Message) Time(now time.Time) time.Time { return m.time.near(now) }

// Parse reads the layout of an I_MESSAGE of up to 65,535 octets, and keeps no
// reference to b. Payloads may come in any order, but each only once. An error
// wraps [ErrMalformed] and names the field and its offset.
func Parse(b []byte) (*Message, error) {
	if len(b) > maxMessage {
		return nil, fmt.Errorf("%w: it has %d octets and the limit is %d", ErrMalformed, len(b), maxMessage)
	}
	m := &Message{raw: slices.Clone(b)}
	p := parser{reader{data: m.raw}, m, map[string]bool{}}
	for next := p.header(); next != payloadSIGN && p.err == nil; {
		next = p.payload(next)
	}
	p.expect("SIGN type and length", 2, signatureECCSI)
	p.take("signature", eccsi.SignatureSize)
	p.end("message")
	if p.err != nil {
		return nil, p.err
	}
	for _, name := range []string{"T", "RAND", "IDRi", "IDRr", "IDRkmsi", "IDRkmsr", "SAKKE"} {
		if !p.seen[name] {
			return nil, fmt.Errorf("%w: it has no %s payload", ErrMalformed, name)
		}
	}
	return m, nil
}

type parser struct {
	reader
	m    *Message
	seen map[string]bool
}

func (p *parser) once(name string) {
	if p.seen[name] {
		p.fail(name, "comes twice")
	}
	p.seen[name] = true
}

func (p *parser) header() (next byte) {
	p.expect("version", 1, version)
	p.expect("data type", 1, dataTypeSAKKE)
	next = p.octet("next payload")
	// The top bit asks for a reply, and MIKEY-SAKKE has none to give.
	if prf := p.octet("PRF") & 0x7f; prf != prfHMACSHA256 {
		p.fail("PRF", fmt.Sprintf("is %d and must be 1, HMAC-SHA-256", prf))
	}
	p.m.CSBID = uint32(p.number("CSB ID", 4))
	// TS 33.180 fixes the CS IDs and MKIs, so the map is only stepped over.
	sessions := int(p.octet("#CS"))
	switch kind := p.octet("CS ID map type"); kind {
	case mapEmpty:
	case mapSRTPID:
		p.take("SRTP-ID map", 9*sessions)
	case mapGenericID:
		for range sessions {
			p.take("CS ID and protocol", 2)
			p.take("policy numbers", int(p.octet("policy count")&0x7f))
			p.counted("session data", 2)
			p.counted("SPI", 1)
		}
	default:
		p.fail("CS ID map type", fmt.Sprintf("%d is unknown", kind))
	}
	return next
}

func (p *parser) payload(kind byte) (next byte) {
	next = p.octet("next payload")
	switch kind {
	case payloadT:
		p.once("T")
		if kind := p.octet("time type"); kind != timeNTPUTC && kind != timeNTP {
			p.fail("time type", fmt.Sprintf("%d is not NTP", kind))
		}
		p.m.time = ntpTime(p.number("time", 8))
	case payloadRAND:
		p.once("RAND")
		if p.m.RAND = slices.Clone(p.counted("RAND", 1)); len(p.m.RAND) < minRAND {
			p.fail("RAND", fmt.Sprintf("has %d octets and needs %d or more", len(p.m.RAND), minRAND))
		}
	case payloadIDR:
		p.identity()
	case payloadSP:
		p.once(fmt.Sprint("SP ", p.octet("policy number")))
		p.m.policies = append(p.m.policies, readPolicy(&p.reader))
	case payloadSAKKE:
		p.once("SAKKE")
		p.m.sakke = readSAKKE(&p.reader)
	case payloadEXT:
		p.extension()
	case payloadLast:
		p.fail("payload", "the last must be SIGN")
	default:
		p.fail("payload", fmt.Sprintf("type %d is unknown", kind))
	}
	return next
}

func (p *parser) identity() {
	switch role := p.octet("ID role"); role {
	case roleInitiator:
		p.m.Initiator.URI = p.uri("IDRi")
	case roleResponder:
		p.m.Responder.URI = p.uri("IDRr")
	case roleHiddenInitiator:
		p.m.Initiator.UID = p.uid("IDRi")
	case roleHiddenResponder:
		p.m.Responder.UID = p.uid("IDRr")
	case roleInitiatorKMS:
		p.m.Initiator.KMS = p.uri("IDRkmsi")
	case roleResponderKMS:
		p.m.Responder.KMS = p.uri("IDRkmsr")
	default:
		p.once(fmt.Sprint("IDR role ", role))
		p.octet("ID type")
		p.counted("ID", 2)
	}
}

func (p *parser) uri(name string) string {
	p.once(name)
	p.expect(name+" type", 1, idTypeURI)
	uri := string(p.counted(name, 2))
	if err := checkURI("value", uri); err != nil {
		p.fail(name, err.Error())
	}
	return uri
}

func (p *parser) uid(name string) []byte {
	uid := []byte(p.uri(name))
	if len(uid) != 32 {
		p.fail(name, fmt.Sprintf("the UID has %d octets and needs 32", len(uid)))
	}
	return uid
}

func (p *parser) extension() {
	kind := p.octet("extension type")
	p.once(fmt.Sprint("extension ", kind))
	switch kind {
	case extensionToSelf:
		p.within("SAKKE-to-self", func(r *reader) {
			r.expect("inner next payload", 1, payloadLast)
			p.m.toSelf = readSAKKE(r)
		})
	case extensionParameters:
		p.m.parameters = p.counted("key parameters", 2)
	default:
		p.counted("extension", 2)
	}
}

func readSAKKE(r *reader) []byte {
	r.expect("SAKKE parameter set", 1, sakkeParameterSet)
	r.expect("SAKKE ID scheme", 1, schemeHashedUID)
	r.expect("SAKKE data length", 2, sakke.EncapsulatedSize)
	return r.take("SAKKE data", sakke.EncapsulatedSize)
}

// signed returns all that the signature covers, which includes its own type and length.
func (m *Message) signed() []byte {
	b := binary.BigEndian.AppendUint32([]byte{version, dataTypeSAKKE, 0, prfHMACSHA256}, m.CSBID)
	b = append(b, 0, mapEmpty)
	next := 2 // where the type of the coming payload goes
	add := func(kind byte, body []byte) {
		b[next], next = kind, len(b)
		b = append(append(b, payloadLast), body...)
	}
	addURI := func(role byte, uri string) { add(payloadIDR, appendCounted([]byte{role, idTypeURI}, []byte(uri))) }

	add(payloadT, binary.BigEndian.AppendUint64([]byte{timeNTPUTC}, uint64(m.time)))
	add(payloadRAND, append([]byte{byte(len(m.RAND))}, m.RAND...))
	addURI(roleInitiator, m.Initiator.URI)
	addURI(roleResponder, m.Responder.URI)
	addURI(roleInitiatorKMS, m.Initiator.KMS)
	addURI(roleResponderKMS, m.Responder.KMS)
	for number, p := range m.policies {
		add(payloadSP, p.appendTo([]byte{byte(number)}))
	}
	add(payloadSAKKE, appendCounted([]byte{sakkeParameterSet, schemeHashedUID}, m.sakke))
	if m.toSelf != nil {
		inner := appendCounted([]byte{payloadLast, sakkeParameterSet, schemeHashedUID}, m.toSelf)
		add(payloadEXT, appendCounted([]byte{extensionToSelf}, inner))
	}
	if m.parameters != nil {
		add(payloadEXT, appendCounted([]byte{extensionParameters}, m.parameters))
	}
	b[next] = payloadSIGN
	return binary.BigEndian.AppendUint16(b, signatureECCSI)
}
