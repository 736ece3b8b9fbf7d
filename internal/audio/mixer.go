package audio

import (
	"math"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

// MaxPlaybackDelay is the longest that speech can be held back.
const MaxPlaybackDelay = 5 * time.Second

// Counts of frames.
const (
	// maxQueue bounds the speech that waits for the card, beyond the playback delay.
	maxQueue = 50
	// cushion is what waits so that a late wake-up makes no gap.
	cushion = 1
	// burstGap without speech ends a burst.
	burstGap = 5
	// window is how often the depth of the queue is judged.
	window = 25
	// patience is how long a drop waits for a quiet frame; haste, when several are owed.
	patience, haste = 50, 4
	maxCues         = 4
)

// quietPeak, -40 dBFS, is the loudest frame that can slip unnoticed.
const quietPeak = 328

// mixer joins speech, pushed by the radio's clock, and cues into frames that
// are pulled by the card's. It has no clock of its own.
type mixer struct {
	speech []media.Frame
	cues   [][]int16
	lead   int // frames by which sound is held back

	flowing bool // in a burst
	hold    int  // frames before the burst may start
	starved int  // frames since speech ran out
	unfed   int  // frames since the last push
	warm    int  // frames since the output became active

	low, high, seen int // depths in this window
	debt            int // frames to drop, or if negative to insert
	waited          int
	wasQuiet        bool

	dropped, inserted uint64
}

func (m *mixer) push(frame *media.Frame) {
	if !m.flowing {
		m.flowing, m.hold, m.starved = true, m.lead+cushion, 0
		m.seen, m.debt = 0, 0
	}
	if len(m.speech) >= maxQueue+m.lead {
		m.pop()
		m.dropped++
	}
	m.speech, m.unfed = append(m.speech, *frame), 0
}

func (m *mixer) pop() media.Frame {
	frame := m.speech[0]
	m.speech = m.speech[:copy(m.speech, m.speech[1:])]
	return frame
}

// cue queues a tone after the others. When too many wait, it replaces the last.
func (m *mixer) cue(samples []int16) { m.cues = append(m.cues[:min(len(m.cues), maxCues-1)], samples) }

func (m *mixer) pending() bool { return len(m.speech) > 0 || len(m.cues) > 0 }

func (m *mixer) reset() { m.speech, m.cues, m.flowing, m.warm = m.speech[:0], nil, false, 0 }

// pull gives the card's next frame.
func (m *mixer) pull() media.Frame {
	frame := m.pullSpeech()
	if m.warm = min(m.warm+1, math.MaxInt16); m.warm > m.lead && len(m.cues) > 0 {
		n := min(len(m.cues[0]), len(frame))
		for i, sample := range m.cues[0][:n] {
			frame[i] = clip(int(frame[i]) + int(sample))
		}
		if m.cues[0] = m.cues[0][n:]; len(m.cues[0]) == 0 {
			m.cues = m.cues[1:]
		}
	}
	return frame
}

func (m *mixer) pullSpeech() (frame media.Frame) {
	switch {
	case !m.flowing:
		return frame
	case m.hold > 0:
		m.hold--
		return frame
	case len(m.speech) == 0:
		m.starved++
		m.flowing = m.starved < burstGap
		return frame
	case m.debt < 0 && m.wasQuiet && peak(&m.speech[0]) <= quietPeak:
		m.debt, m.seen = 0, 0
		m.inserted++
		return frame
	}
	m.inserted += uint64(m.starved)
	m.starved = 0
	frame = m.pop()
	if m.debt > 0 && len(m.speech) > 0 {
		m.slip(&frame)
	}
	m.wasQuiet = peak(&frame) <= quietPeak
	m.judge()
	return frame
}

// slip replaces frame by the next, if it is quiet or has been waited for long enough.
func (m *mixer) slip(frame *media.Frame) {
	m.waited++
	if peak(frame) > quietPeak && m.waited < patience && (m.debt == 1 || m.waited < haste) {
		return
	}
	next := m.pop()
	const blend = media.SampleRate / 400 // against a click
	for i := range blend {
		next[i] = int16((int(frame[i])*(blend-i) + int(next[i])*i) / blend)
	}
	*frame = next
	m.debt, m.waited, m.seen = m.debt-1, 0, 0
	m.dropped++
}

// judge finds drift: a queue that stayed too long, or too short, for a whole window.
func (m *mixer) judge() {
	if m.unfed++; m.unfed > burstGap { // the end of a burst is no drift
		m.seen, m.debt = 0, 0
		return
	}
	depth := len(m.speech)
	if m.seen == 0 {
		m.low, m.high = depth, depth
	}
	m.low, m.high = min(m.low, depth), max(m.high, depth)
	if m.seen++; m.seen < window {
		return
	}
	switch want := m.lead + cushion; {
	case m.low > want:
		m.debt = m.low - want
	case m.high < want:
		m.debt = -1
	default:
		m.debt, m.waited = 0, 0
	}
	m.seen = 0
}
