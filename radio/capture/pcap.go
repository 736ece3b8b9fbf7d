package capture

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"time"
)

const (
	magicMicro = 0xa1b2c3d4
	magicNano  = 0xa1b23c4d
)

// pcapReader reads the classic format of pcap-savefile(5).
type pcapReader struct {
	in    *bufio.Reader
	order binary.ByteOrder
	tick  time.Duration
	link  uint16
	head  [24]byte
	data  []byte
}

func openPcap(in *bufio.Reader, order binary.ByteOrder) (func() (frame, error), error) {
	r := &pcapReader{in: in, order: order, tick: time.Microsecond}
	if _, err := io.ReadFull(in, r.head[:]); err != nil {
		return nil, err
	}
	if major := order.Uint16(r.head[4:]); major != 2 {
		return nil, fmt.Errorf("it is pcap version %d, not 2", major)
	}
	if order.Uint32(r.head[:]) == magicNano {
		r.tick = time.Nanosecond
	}
	r.link = uint16(order.Uint32(r.head[20:]))
	return r.next, nil
}

func (r *pcapReader) next() (frame, error) {
	head := r.head[:16]
	if _, err := io.ReadFull(r.in, head); err != nil {
		return frame{}, err
	}
	captured := r.order.Uint32(head[8:])
	if captured > maxFrame {
		return frame{}, fmt.Errorf("a record of %d octets exceeds snap length %d", captured, maxFrame)
	}
	r.data = slices.Grow(r.data[:0], int(captured))[:captured]
	if _, err := io.ReadFull(r.in, r.data); err != nil {
		return frame{}, torn(err)
	}
	at := time.Unix(int64(r.order.Uint32(head)), int64(r.order.Uint32(head[4:]))*int64(r.tick))
	return frame{at: at.UTC(), link: r.link, data: r.data}, nil
}
