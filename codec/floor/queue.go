package floor

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/rtcpapp"
	"github.com/sidelink-gw/sidelink-gw/codec/internal/wire"
)

// maxQueue is the last position that Queue Info can express.
const maxQueue = PositionNotQueued - 1

// A queue is a Queue Size field and then these three fields for each entry.
var entryFields = []uint8{idPartySSRC, idQueuedUserID, idQueueInfo}

var queueSize = field{
	bit:    HasQueue,
	values: []value{queueValue},
	read:   func(b []byte, _ *Message) bool { return len(b) == 2 },
	write:  func(m *Message) []byte { return wire.AppendUint(nil, 2, uint64(len(m.Queue))) },
}

func writeEntries(w *rtcpapp.Builder, queue []QueueEntry) {
	if len(queue) > maxQueue {
		w.Fail("queue", wire.Errorf(codec.TooLong, "%d entries, at most %d fit", len(queue), maxQueue))
		return
	}
	for _, e := range queue {
		if e.UserID == "" {
			w.Fail("queue", wire.Errorf(codec.MissingValue, "an entry has no user ID"))
		}
		m := Message{PartySSRC: e.SSRC, QueuedUserID: e.UserID, QueuePosition: e.Position, QueuePriority: e.Priority}
		for _, id := range entryFields {
			w.Field("queue", id, floorFields[id].write(&m))
		}
	}
}

// queueReader tells the fields of queue entries from the message's own, which have the same IDs.
type queueReader struct {
	left    int // entries announced and not yet begun
	open    bool
	seen    [fieldCount]bool
	entry   Message
	entries []QueueEntry
}

// take reports whether the field belongs to the queue.
func (q *queueReader) take(id uint8, b []byte) bool {
	if !slices.Contains(entryFields, id) {
		return false
	}
	if !q.open || q.seen[id] || id == idPartySSRC {
		q.endEntry()
		if q.left == 0 {
			return false
		}
		q.left--
		q.open = true
	}
	q.seen[id] = true
	floorFields[id].read(b, &q.entry)
	return true
}

// endEntry keeps the entry in hand, unless it names nobody to grant the floor to.
func (q *queueReader) endEntry() {
	if e := &q.entry; e.QueuedUserID != "" && len(q.entries) < maxQueue {
		q.entries = append(q.entries, QueueEntry{e.PartySSRC, e.QueuedUserID, e.QueuePosition, e.QueuePriority})
	}
	*q = queueReader{left: q.left, entries: q.entries}
}
