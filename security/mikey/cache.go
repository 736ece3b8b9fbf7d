package mikey

import (
	"slices"
	"sync"
)

// cache keeps the most recently used of some costly values. Each is made once,
// and making one holds up only those who want the same.
type cache[K comparable, V any] struct {
	limit   int
	mu      sync.Mutex
	entries []cacheEntry[K, V] // the oldest first
}

type cacheEntry[K comparable, V any] struct {
	key   K
	value func() (V, error)
}

func (c *cache[K, V]) get(key K, build func() (V, error)) (V, error) {
	c.mu.Lock()
	var entry cacheEntry[K, V]
	if i := slices.IndexFunc(c.entries, func(e cacheEntry[K, V]) bool { return e.key == key }); i >= 0 {
		entry = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	} else {
		entry = cacheEntry[K, V]{key, sync.OnceValues(build)}
		if len(c.entries) == c.limit {
			c.entries = slices.Delete(c.entries, 0, 1)
		}
	}
	c.entries = append(c.entries, entry)
	c.mu.Unlock()
	return entry.value()
}
