package modemlink

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
)

// A frame is its Kind, the length of its body in two octets, and the body.
const (
	headerSize = 3
	maxBody    = 8192
	grantSize  = 15
)

var be = binary.BigEndian

// Append adds m's frame to b.
func (m *Message) Append(b []byte) ([]byte, error) {
	start := len(b)
	b = append(b, byte(m.Kind), 0, 0)
	var text []byte
	var err error
	switch m.Kind {
	case KindSetup:
		text, err = json.Marshal(m.Setup)
	case KindHello:
		text, err = json.Marshal(m.Hello)
	case KindReport:
		text, err = json.Marshal(m.Report)
	case KindRefusal:
		b = append(b, m.Refusal...)
	case KindFilter:
		b = append(b, m.Filter[:]...)
	case KindTick:
		b = append(be.AppendUint16(be.AppendUint64(b, uint64(m.Tick.Count)), uint16(m.Tick.Index)), byte(m.Tick.Lead))
	case KindAck:
		b = be.AppendUint64(b, uint64(m.Ack))
	case KindGrant:
		b = appendGrant(b, m.Grant)
	case KindBlock:
		b = appendData(append(appendGrant(b, m.Block.Grant), byte(m.Block.Number)), m.Block.Data)
	case KindReception:
		r := &m.Reception
		b = be.AppendUint64(append(appendGrant(b, r.Grant), byte(r.Number)), uint64(r.Count))
		b = append(be.AppendUint16(b, uint16(r.Index)), byte(r.Copies))
		b = appendData(be.AppendUint32(be.AppendUint32(b, math.Float32bits(r.Power)), math.Float32bits(r.SNR)), r.Data)
	case KindSync:
		b = append(be.AppendUint16(append(b, map[bool]byte{true: 1}[m.Sync.Sent]), uint16(m.Sync.ID)), m.Sync.MIB[:]...)
	default:
		err = fmt.Errorf("there is no frame of type %d", m.Kind)
	}
	b = append(b, text...)
	size := len(b) - start - headerSize
	if err == nil && size > maxBody {
		err = fmt.Errorf("a frame of %d octets is too long", size)
	}
	if err != nil {
		return b[:start], err
	}
	be.PutUint16(b[start+1:], uint16(size))
	return b, nil
}

func appendGrant(b []byte, g lte.Grant) []byte {
	b = be.AppendUint16(be.AppendUint64(b, uint64(g.Start)), uint16(g.Resource))
	return append(b, byte(g.FirstPRB), byte(g.PRBs), byte(g.TRPT), byte(g.MCS), g.Destination)
}

func appendData(b, data []byte) []byte { return append(be.AppendUint16(b, uint16(len(data))), data...) }

// ErrProtocol marks octets that are not this protocol.
var ErrProtocol = errors.New("the peer does not speak the sidelink modem protocol")

// Reader reads frames from a stream.
type Reader struct {
	from *bufio.Reader
	body [maxBody]byte
}

// NewReader buffers r.
func NewReader(r io.Reader) *Reader { return &Reader{from: bufio.NewReaderSize(r, 16<<10)} }

// Buffered reports whether more has arrived than was read.
func (r *Reader) Buffered() bool { return r.from.Buffered() > 0 }

// Read fills m with the next frame of a known type. Block data is valid until
// the next call. The values are the peer's: check them before use.
func (r *Reader) Read(m *Message) error {
	for {
		if _, err := io.ReadFull(r.from, r.body[:headerSize]); err != nil {
			return err
		}
		kind, size := Kind(r.body[0]), int(be.Uint16(r.body[1:]))
		if size > maxBody || kind == 0 {
			return ErrProtocol
		}
		if _, err := io.ReadFull(r.from, r.body[:size]); err != nil {
			return err
		}
		if kind <= KindSync {
			return m.parse(kind, r.body[:size])
		}
	}
}

// leastSize is that of each binary frame's fixed part.
var leastSize = [KindSync + 1]int{
	KindFilter: len(Filter{}), KindTick: 11, KindAck: 8, KindGrant: grantSize, KindBlock: grantSize + 3, KindReception: grantSize + 22, KindSync: 8,
}

func (m *Message) parse(kind Kind, b []byte) (err error) {
	if *m = (Message{Kind: kind}); len(b) < leastSize[kind] {
		return ErrProtocol
	}
	switch kind {
	case KindSetup:
		m.Setup = new(Setup)
		err = json.Unmarshal(b, m.Setup)
	case KindHello:
		m.Hello = new(Hello)
		err = json.Unmarshal(b, m.Hello)
	case KindReport:
		m.Report = new(Report)
		err = json.Unmarshal(b, m.Report)
	case KindRefusal:
		m.Refusal = string(b)
	case KindFilter:
		m.Filter = Filter(b)
	case KindTick:
		m.Tick = lte.Tick{Count: int64(be.Uint64(b)), Index: int(be.Uint16(b[8:])) % lte.Cycle, Lead: int(b[10])}
	case KindAck:
		m.Ack = int64(be.Uint64(b))
	case KindGrant:
		m.Grant = parseGrant(b)
	case KindBlock:
		m.Block = lte.Block{Grant: parseGrant(b), Number: int(b[grantSize])}
		m.Block.Data, err = parseData(b[grantSize+1:])
	case KindReception:
		rest := b[grantSize:]
		m.Reception = lte.Reception{
			Grant: parseGrant(b), Number: int(rest[0]), Count: int64(be.Uint64(rest[1:])), Index: int(be.Uint16(rest[9:])) % lte.Cycle, Copies: int(rest[11]),
			Power: level(rest[12:]), SNR: level(rest[16:]),
		}
		m.Reception.Data, err = parseData(rest[20:])
	case KindSync:
		m.Sync = lte.Sync{Sent: b[0] != 0, ID: int(be.Uint16(b[1:])), MIB: [5]byte(b[3:])}
	}
	if err != nil {
		return ErrProtocol
	}
	return nil
}

// level keeps what JSON cannot show out of the status.
func level(b []byte) float32 {
	const limit = 300 // dB
	v := math.Float32frombits(be.Uint32(b))
	if math.IsNaN(float64(v)) {
		return -limit
	}
	return min(max(v, -limit), limit)
}

func parseGrant(b []byte) lte.Grant {
	return lte.Grant{
		Start: int64(be.Uint64(b)), Resource: int(be.Uint16(b[8:])),
		SCI: lte.SCI{FirstPRB: int(b[10]), PRBs: int(b[11]), TRPT: int(b[12]), MCS: int(b[13]), Destination: b[14]},
	}
}

func parseData(b []byte) ([]byte, error) {
	switch size := int(be.Uint16(b)); {
	case size == 0:
		return nil, nil
	case size > min(len(b)-2, lte.MaxBlock):
		return nil, ErrProtocol
	default:
		return b[2 : 2+size], nil
	}
}
