package dissect

// table is a map of bounded size that forgets what has gone longest unused. It
// holds at least the last limit keys used, and at most twice as many.
type table[K comparable, V any] struct {
	limit      int
	young, old map[K]V
}

func (t *table[K, V]) get(key K) (V, bool) {
	value, ok := t.young[key]
	if !ok {
		if value, ok = t.old[key]; ok {
			t.put(key, value)
		}
	}
	return value, ok
}

func (t *table[K, V]) put(key K, value V) {
	if _, known := t.young[key]; t.young == nil || !known && len(t.young) >= t.limit {
		t.old, t.young = t.young, map[K]V{}
	}
	t.young[key] = value
}
