package capture

import (
	"bytes"
	"net/netip"
	"slices"
	"time"
)

const (
	maxPending      = 64               // datagrams in reassembly, each up to 64 KiB
	fragmentTimeout = 60 * time.Second // RFC 8200; identifiers come round again
)

type fragmentKey struct {
	src, dst netip.Addr
	id       uint32
	iface    int
}

// partial is a datagram of which some fragments have been seen.
type partial struct {
	key    fragmentKey
	began  time.Time
	data   []byte
	have   []bool // by unit of eight octets
	filled int    // octets
	ended  bool   // the last fragment was seen, so data has its full length
	broken bool   // kept, so that its other fragments are not counted anew
}

// reassembler joins IPv4 and IPv6 fragments, in any order.
type reassembler struct {
	pending   []*partial // oldest first
	abandoned int
}

// add returns the whole IP payload if p completes it.
func (r *reassembler) add(f frame, p ipPacket) ([]byte, bool) {
	for len(r.pending) > 0 && f.at.Sub(r.pending[0].began) > fragmentTimeout {
		r.abandonOldest()
	}
	key := fragmentKey{p.src, p.dst, p.id, f.iface}
	i := slices.IndexFunc(r.pending, func(q *partial) bool { return q.key == key })
	if i < 0 {
		if len(r.pending) == maxPending {
			r.abandonOldest()
		}
		i = len(r.pending)
		r.pending = append(r.pending, &partial{key: key, began: f.at})
	}
	q := r.pending[i]
	q.broken = q.broken || !q.insert(p)
	if q.broken || !q.ended || q.filled < len(q.data) {
		return nil, false
	}
	r.pending = slices.Delete(r.pending, i, i+1)
	return q.data, true
}

func (r *reassembler) abandonOldest() {
	r.pending = slices.Delete(r.pending, 0, 1)
	r.abandoned++
}

// insert reports whether the fragment is sound and agrees with those before.
func (q *partial) insert(p ipPacket) bool {
	end := p.offset + len(p.body)
	if p.cut || end > 0xffff || p.more && len(p.body)%8 != 0 || q.ended && end > len(q.data) || !p.more && end < len(q.data) {
		return false
	}
	q.ended = q.ended || !p.more
	if end > len(q.data) {
		q.data = append(q.data, make([]byte, end-len(q.data))...)
		q.have = append(q.have, make([]bool, (end+7)/8-len(q.have))...)
	}
	for at := p.offset; at < end; at += 8 {
		unit := p.body[at-p.offset : min(at+8, end)-p.offset]
		if !q.have[at/8] {
			q.have[at/8] = true
			q.filled += copy(q.data[at:], unit)
		} else if !bytes.HasPrefix(q.data[at:], unit) {
			return false
		}
	}
	return true
}
