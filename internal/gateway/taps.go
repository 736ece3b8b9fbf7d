package gateway

import (
	"slices"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// taps are functions that the core calls under the radio's lock.
type taps[T any] []*func(T)

func (t *taps[T]) call(v T) {
	for _, f := range *t {
		(*f)(v)
	}
}

func addTap[T any](r *Radio, t *taps[T], f func(T)) (cancel func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*t = append(*t, &f)
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		*t = slices.DeleteFunc(*t, func(other *func(T)) bool { return other == &f })
	}
}

// Watch has show called with each picture received, until cancel. It must not
// block, call the radio, or keep the picture.
func (r *Radio) Watch(show func(*Picture)) (cancel func()) { return addTap(r, &r.screens, show) }

// Listen is Watch for what the speaker plays.
func (r *Radio) Listen(play func(*media.Frame)) (cancel func()) { return addTap(r, &r.speakers, play) }
