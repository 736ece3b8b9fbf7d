package security

// lru is a map that drops its least recently used entry to stay within limit.
type lru[K comparable, V any] struct {
	limit   int
	entries map[K]*lruEntry[K, V]
	ring    *lruEntry[K, V] // sentinel: next is the newest, prev the oldest
}

type lruEntry[K comparable, V any] struct {
	key        K
	value      V
	prev, next *lruEntry[K, V]
}

func newLRU[K comparable, V any](limit int) lru[K, V] {
	ring := &lruEntry[K, V]{}
	ring.prev, ring.next = ring, ring
	return lru[K, V]{limit: limit, entries: map[K]*lruEntry[K, V]{}, ring: ring}
}

// peek returns the value or nil, and does not count as a use.
func (c *lru[K, V]) peek(key K) *V {
	if e := c.entries[key]; e != nil {
		return &e.value
	}
	return nil
}

// use returns the value, adding a zero one if needed, and makes it the newest.
func (c *lru[K, V]) use(key K) *V {
	e := c.entries[key]
	if e != nil {
		e.unlink()
	} else {
		if len(c.entries) == c.limit {
			oldest := c.ring.prev
			oldest.unlink()
			delete(c.entries, oldest.key)
		}
		e = &lruEntry[K, V]{key: key}
		c.entries[key] = e
	}
	e.prev, e.next = c.ring, c.ring.next
	e.prev.next, e.next.prev = e, e
	return &e.value
}

func (e *lruEntry[K, V]) unlink() { e.prev.next, e.next.prev = e.next, e.prev }
