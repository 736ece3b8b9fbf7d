// Package link decides what a faulty medium does to each datagram. It has no
// clock, so the simulator and a live bench share it.
package link

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Speech is the name by which a Rule matches RTP.
const Speech = "speech"

// Conditions hold between every two stations. Shares run from 0 to 1.
type Conditions struct {
	Delay  time.Duration
	Jitter time.Duration // up to this much more, drawn for each datagram
	Loss   float64
	// Burst is the mean length of a run of losses; up to 1, each is drawn alone.
	Burst     float64
	Duplicate float64
	Reorder   float64 // held back for reorderDelay
	// BlockLoss is of the sidelink's transport blocks, and is for the bench to bring about.
	BlockLoss float64
}

// Place is where a station stands on the sidelink, in metres east and north. A
// cabled bench sets its attenuators to the path loss between places.
type Place [2]float64

// reorderDelay lets two packets of speech pass.
const reorderDelay = 50 * time.Millisecond

// Path is one direction between two stations, by their numbers.
type Path struct{ From, To int }

// Rule loses the datagrams of one name on some paths.
type Rule struct {
	Message string
	Paths   []Path
	Count   int // on each path; 0 for all, until the link is healed
}

// Change is one step of a scenario. Its parts apply in this order.
type Change struct {
	Heal       bool // undoes every Cut and Lose
	Conditions *Conditions
	Cut        []Path
	Lose       *Rule
	Places     map[int]Place // by station; for the bench, like BlockLoss
}

// Model is the state of a link.
type Model struct {
	Conditions
	random  *rand.Rand
	cut     map[Path]bool
	inBurst map[Path]bool
	rules   []rule
}

type rule struct {
	message string
	path    Path
	left    int
}

// New returns a link that has no cuts.
func New(c Conditions, random *rand.Rand) *Model {
	return &Model{Conditions: c, random: random, cut: map[Path]bool{}, inBurst: map[Path]bool{}}
}

// Apply changes the link.
func (m *Model) Apply(c Change) {
	if c.Heal {
		clear(m.cut)
		m.rules = nil
	}
	if c.Conditions != nil {
		m.Conditions = *c.Conditions
	}
	for _, path := range c.Cut {
		m.cut[path] = true
	}
	if c.Lose != nil {
		for _, path := range c.Lose.Paths {
			m.rules = append(m.rules, rule{c.Lose.Message, path, c.Lose.Count})
		}
	}
}

// Perfect reports whether every datagram now reaches everybody once, after Delay.
func (m *Model) Perfect() bool {
	return m.Jitter == 0 && m.Loss == 0 && m.Duplicate == 0 && m.Reorder == 0 && len(m.cut) == 0 && len(m.rules) == 0
}

// IsCut reports whether nothing passes on a path.
func (m *Model) IsCut(path Path) bool { return m.cut[path] }

// Carry calls deliver with the delay of each copy that arrives.
func (m *Model) Carry(path Path, d *radio.Datagram, deliver func(time.Duration)) {
	if m.cut[path] || m.ruledOut(path, d) || m.lost(path) {
		return
	}
	deliver(m.delay())
	if m.chance(m.Duplicate) {
		deliver(m.delay())
	}
}

func (m *Model) chance(share float64) bool { return share > 0 && m.random.Float64() < share }

func (m *Model) delay() time.Duration {
	d := m.Delay
	if m.Jitter > 0 {
		d += time.Duration(m.random.Int64N(int64(m.Jitter)))
	}
	if m.chance(m.Reorder) {
		d += reorderDelay
	}
	return d
}

// lost follows Gilbert's two-state model, whose long-run share of losses is Loss.
func (m *Model) lost(path Path) bool {
	if m.Burst <= 1 || m.Loss == 0 || m.Loss >= 1 {
		return m.chance(m.Loss)
	}
	recovery := min(1/m.Burst, (1-m.Loss)/m.Loss)
	if m.inBurst[path] {
		m.inBurst[path] = !m.chance(recovery)
	} else {
		m.inBurst[path] = m.chance(recovery * m.Loss / (1 - m.Loss))
	}
	return m.inBurst[path]
}

func (m *Model) ruledOut(path Path, d *radio.Datagram) bool {
	if len(m.rules) == 0 {
		return false
	}
	name := Speech
	if messages, _ := dissect.Datagram(d.Payload, d.Dst.Port()); len(messages) > 0 && messages[0].Protocol != dissect.RTP {
		name = messages[0].Name
	}
	i := slices.IndexFunc(m.rules, func(r rule) bool { return r.path == path && r.message == name })
	if i >= 0 {
		if m.rules[i].left--; m.rules[i].left == 0 {
			m.rules = slices.Delete(m.rules, i, i+1)
		}
	}
	return i >= 0
}
