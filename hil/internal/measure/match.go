package measure

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// The least correlation coefficients that count as the same speech.
const (
	samePiece    = 0.7
	sameBlock    = 0.6
	sameEnvelope = 0.8
)

// silence is the level, in dBFS, under which a recording has nothing to find.
const silence = -60

var (
	errSilent    = errors.New("the listener stayed silent")
	errNotSpeech = errors.New("what the listener played is not the speech that was sent")
)

// match says where speech lies in a recording, in samples.
type match struct {
	anchors []anchor
	// The speech from first up to last arrived.
	first, last int
	// audible is where it reached its level. A decoder that starts in mid-speech
	// does so some frames before it gives the waveform.
	audible int
	// byEnvelope says that the waveform did not survive, as with a parametric vocoder.
	byEnvelope bool
}

// anchor is a stretch of the speech that was found: its sample i is sample i+lag of the recording.
type anchor struct {
	at, length, lag int
	coefficient     float64
}

// locate seeks each piece by itself, since a jitter buffer or a backlog changes
// the delay within a burst.
func (s *Speech) locate(recording []int16) (match, error) {
	heard := voiceBand(recording)
	shape := envelope(heard)
	if len(shape) == 0 || slices.Max(shape) < math.Sqrt(dBFS(silence)) {
		return match{}, errSilent
	}
	var m match
	anchors := s.byWaveform(heard)
	if len(anchors) < 3 {
		anchors, m.byEnvelope = s.byEnvelope(shape), true
	}
	if len(anchors) < 3 {
		return match{}, errNotSpeech
	}
	var gains []float64
	for _, a := range anchors {
		gains = append(gains, power(heard, a.at+a.lag, a.at+a.lag+a.length)/power(s.band, a.at, a.at+a.length))
	}
	c := comparison{s, heard, middle(gains), m.byEnvelope}
	opening, closing := anchors[0], anchors[len(anchors)-1]
	m.anchors = anchors
	m.first = c.reach(opening, opening.at+opening.length-block, -block)
	m.last = c.reach(closing, closing.at, block) + block
	c.levelOnly = true
	m.audible = c.reach(opening, opening.at+opening.length-block, -block)
	return m, nil
}

func middle[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (s *Speech) byWaveform(heard []float64) (found []anchor) {
	c := newCorrelator(heard)
	for _, at := range s.pieces() {
		if there, r := c.find(s.band[at:at+piece], true); math.Abs(r) >= samePiece {
			found = append(found, anchor{at, piece, there - at, r})
		}
	}
	return agreeing(found, 100*millisecond)
}

// byEnvelope needs longer pieces, since one syllable's envelope is much like another's.
func (s *Speech) byEnvelope(heard []float64) (found []anchor) {
	const length, step = 800, 100 // ms
	c, spoken := newCorrelator(heard), envelope(s.band)
	for at := 0; at+length <= len(spoken); at += step {
		if there, r := c.find(spoken[at:at+length], false); r >= sameEnvelope {
			found = append(found, anchor{at * millisecond, length * millisecond, (there - at) * millisecond, r})
		}
	}
	if found = agreeing(found, 20*millisecond); len(found) < (len(spoken)-length)/step/2 {
		return nil
	}
	return found
}

// agreeing keeps the longest chain of anchors whose lag moves by at most slip
// from one to the next. The others are chance likenesses.
func agreeing(anchors []anchor, slip int) (best []anchor) {
	chains := make([][]anchor, len(anchors))
	for i, a := range anchors {
		var before []anchor
		for j, b := range anchors[:i] {
			if change := a.lag - b.lag; change <= slip && change >= -slip && len(chains[j]) >= len(before) {
				before = chains[j]
			}
		}
		if chains[i] = append(slices.Clone(before), a); len(chains[i]) > len(best) {
			best = chains[i]
		}
	}
	return best
}

// comparison holds speech against a recording, a block at a time.
type comparison struct {
	*Speech
	heard     []float64
	gain      float64
	levelOnly bool
}

// reach walks from within an anchor to one end of the speech, and gives the
// furthest block that arrived. That takes two in a row: a cue, a roger beep or
// a concealed frame can resemble one.
func (c comparison) reach(a anchor, from, step int) int {
	furthest, run := from, 0
	for at := from; at >= 0 && at+block <= len(c.band); at += step {
		if run++; !c.arrived(a, at) {
			run = 0
		}
		if run >= 2 {
			furthest = at
		}
	}
	return furthest
}

func (c comparison) arrived(a anchor, at int) bool {
	spoken, heard := power(c.band, at, at+block), power(c.heard, at+a.lag, at+a.lag+block)
	if heard < spoken*c.gain*decibels(-12) {
		return false
	}
	var product float64
	for i := max(at, -a.lag); i < min(at+block, len(c.heard)-a.lag); i++ {
		product += c.band[i] * c.heard[i+a.lag]
	}
	return c.levelOnly || product/block*math.Copysign(1, a.coefficient) >= sameBlock*math.Sqrt(spoken*heard)
}
