package security

// windowSize is how far behind the newest packet another may arrive: 2.56 s of
// speech at one frame a packet.
const windowSize = 128

// window records which recent indexes have been accepted. It is kept apart
// from pion's contexts so that it outlives them. The zero value has seen none.
type window struct {
	top       uint64
	near, far uint64 // bit n of near is index top-n; far continues from 64
}

func (w *window) fresh(index uint64) bool {
	if index > w.top {
		return true
	}
	age := w.top - index
	if age < 64 {
		return w.near>>age&1 == 0
	}
	return age < windowSize && w.far>>(age-64)&1 == 0
}

func (w *window) mark(index uint64) {
	if index > w.top {
		if n := index - w.top; n < 64 {
			w.near, w.far = w.near<<n, w.far<<n|w.near>>(64-n)
		} else {
			w.near, w.far = 0, w.near<<(n-64)
		}
		w.top = index
	}
	if age := w.top - index; age < 64 {
		w.near |= 1 << age
	} else {
		w.far |= 1 << (age - 64)
	}
}
