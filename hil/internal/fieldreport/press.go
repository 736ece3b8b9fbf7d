package fieldreport

import (
	"cmp"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/journal"
)

// How a press ended.
const (
	Granted    = "granted"
	Denied     = "denied"
	Released   = "released"   // before any answer
	Unfinished = "unfinished" // the journal ends first
)

// What the time of a step went on.
const (
	OnTimer  = "timer"
	OnAnswer = "answer"
	OnQueue  = "queue"
	OnOther  = "other"
)

// Press is the way from the button to the floor.
type Press struct {
	Time    time.Time `json:"time"`
	User    string    `json:"user"`
	Group   string    `json:"group,omitempty"`
	Peer    string    `json:"peer,omitempty"`
	Outcome string    `json:"outcome"`
	Cause   string    `json:"cause,omitempty"`
	// Wait is until the outcome, by the radio's own monotonic clock. The Steps add up to it.
	Wait    time.Duration `json:"wait_ns"`
	Slow    bool          `json:"slow"`
	Retries int           `json:"retries"`
	Steps   []Step        `json:"steps"`
	// Requests counts what it sent to ask. For a slow or failed press, Reached says who received how many.
	Requests int     `json:"requests"`
	Reached  []Reach `json:"reached,omitempty"`

	at   Moment
	keys []key
}

// Step is from one thing that the pressing radio did to the next.
type Step struct {
	// Began is a message that it sent for the Try-th time, or else "pressed", "in call" or "queued".
	Began    string        `json:"began"`
	Try      int           `json:"try,omitempty"`
	Duration time.Duration `json:"duration_ns"`
	Spent    string        `json:"spent_on"`
	// Timer ran out, and is set to Value.
	Timer string        `json:"timer,omitempty"`
	Value time.Duration `json:"timer_ns,omitempty"`
	// Message, from From, ended the step, or started its timer again.
	Message string `json:"message,omitempty"`
	From    string `json:"from,omitempty"`
}

// Reach is how many of a press's requests a radio's journal shows.
type Reach struct {
	User     string `json:"user"`
	Requests int    `json:"requests"`
}

// repeatedBy names the timer that runs after each request: TS 24.379 10.2.2 and 11.2.2, TS 24.380 7.2.3.
var repeatedBy = map[string]string{
	probe: "TFG3", "PRIVATE CALL SETUP REQUEST": "TFP1", "Floor Request": "T201", "Transmission Request": "T201",
}

const (
	probe = "GROUP CALL PROBE"
	// mostSteps bounds a press that waits for minutes. The last step takes the rest of the time.
	mostSteps = 64
	// prompt is how soon after a reception the radio has acted on it.
	prompt = 3 * time.Millisecond
	// afterRelease is how long speech that was kept may still wait for the floor.
	afterRelease = 3 * time.Second
)

type reception struct {
	at            Moment
	message, from string
}

// pending is a press that has no outcome yet.
type pending struct {
	*Press
	call
	began    Moment // of the step under way
	probed   Moment
	last     *reception // in that step
	tries    map[string]int
	released *Moment
}

func (r *reader) followPress(e *journal.Entry, c call, from string) {
	if p := r.press; p != nil && p.released != nil && e.Mono > *p.released+afterRelease {
		r.endPress(Released, "", e.Mono, nil)
	}
	switch e.Kind {
	case event.Pressed:
		r.endPress(Released, "", e.Mono, nil)
		if !r.holding { // or else it only carries its burst on
			r.press = &pending{call: c, began: e.Mono, tries: map[string]int{},
				Press: &Press{User: r.header.User, Group: c.group, Peer: c.peer, at: e.Mono, Steps: []Step{{Began: "pressed"}}}}
		}
	case event.TalkStarted:
		r.holding = true
	case event.TalkEnded, journal.Lost:
		r.holding = false
	}
	p := r.press
	switch {
	case p == nil:
	case e.Kind == event.Received:
		p.last = &reception{e.Mono, r.text(e.Message), from}
	case e.Kind == event.Sent && repeatedBy[e.Message] != "":
		if p.tries[e.Message]++; p.tries[e.Message] > 1 {
			p.Retries++
		} else if e.Message == probe {
			p.probed = e.Mono
		}
		if p.Requests++; !slices.Contains(p.keys, r.ownKey(e)) && len(p.keys) < mostSteps {
			p.keys = append(p.keys, r.ownKey(e))
		}
		p.begin(Step{Began: r.text(e.Message), Try: p.tries[e.Message]}, e.Mono, r.header)
	case c.service != p.service || c.group != p.group || c.peer != p.peer:
	case e.Kind == event.Released:
		p.released = new(e.Mono)
	case e.Kind == event.CallStarted, e.Kind == event.CallJoined:
		p.begin(Step{Began: "in call"}, e.Mono, r.header)
	case e.Kind == event.FloorQueued && p.Steps[len(p.Steps)-1].Began != "queued":
		p.begin(Step{Began: "queued"}, e.Mono, r.header)
	case e.Kind == event.FloorGranted:
		r.endPress(Granted, "", e.Mono, r.header)
	case e.Kind == event.FloorDenied, e.Kind == event.FloorLost:
		r.endPress(Denied, e.Cause, e.Mono, r.header)
	}
}

func (p *pending) begin(next Step, at Moment, h *journal.Header) {
	if len(p.Steps) < mostSteps {
		p.endStep(at, h)
		p.Steps, p.began, p.last = append(p.Steps, next), at, nil
	}
}

// endStep says what the step under way waited for. The journal has no entry for
// a timer, so one is named if the radio acted when it was due. Without a header, none is.
func (p *pending) endStep(at Moment, h *journal.Header) {
	s := &p.Steps[len(p.Steps)-1]
	s.Duration, s.Spent = at-p.began, OnOther
	ranOut := func(name string, since Moment) bool {
		value := h.Timer(name)
		if late := at - since - value; value == 0 || late < -prompt || late > max(value/10, 10*time.Millisecond) {
			return false
		}
		s.Spent, s.Timer, s.Value = OnTimer, name, value
		return true
	}
	switch timer := repeatedBy[s.Began]; {
	case s.Began == "queued":
		s.Spent = OnQueue
	case h == nil:
	// An answer may come just as the timer is due, but then the radio does not ask again.
	case p.last != nil && at-p.last.at <= prompt && answers[p.last.message]:
		s.Spent, s.Message, s.From = OnAnswer, p.last.message, p.last.from
	case s.Began == probe && ranOut("TFG1", p.probed), ranOut(timer, p.began):
	case p.last != nil && ranOut(timer, p.last.at):
		s.Message, s.From = p.last.message, p.last.from
	case p.last != nil && at-p.last.at <= prompt:
		s.Spent, s.Message, s.From = OnAnswer, p.last.message, p.last.from
	}
	if s.Duration < time.Millisecond && s.Try == 0 {
		// What took no time is not worth a line.
		p.Steps = p.Steps[:len(p.Steps)-1]
		if n := len(p.Steps); n > 0 {
			p.Steps[n-1].Duration += s.Duration
		} else {
			p.at += s.Duration
		}
	}
}

var answers = map[string]bool{
	"Floor Granted": true, "Floor Deny": true, "Floor Queue Position Info": true, "Transmission Granted": true, "Transmission Rejected": true,
	"GROUP CALL ANNOUNCEMENT": true, "PRIVATE CALL ACCEPT": true, "PRIVATE CALL REJECT": true,
}

func (r *reader) endPress(outcome, cause string, at Moment, h *journal.Header) {
	p := r.press
	if p == nil {
		return
	}
	if h == nil && p.released != nil {
		outcome, at = Released, max(*p.released, p.began)
	}
	p.endStep(at, h)
	p.Outcome, p.Cause, p.Wait = outcome, cause, at-p.at
	r.presses, r.press = append(r.presses, p.Press), nil
}

func (t *Trial) tracePresses() {
	for _, r := range t.runs {
		for _, p := range r.presses {
			p.Time, p.Slow = timeOf(p.at), p.Wait > t.Slow
			if (p.Slow || p.Outcome == Denied) && p.Requests > 0 {
				t.reach(p, r)
			}
			t.Presses = append(t.Presses, p)
		}
	}
	slices.SortStableFunc(t.Presses, func(a, b *Press) int { return cmp.Compare(a.at, b.at) })
}

// reach counts a press's requests in the other journals. Repeats are alike, so it cannot say which were lost.
func (t *Trial) reach(p *Press, own *run) {
	during := period{p.at - agreement/2, p.at + p.Wait + agreement}
	for _, radio := range t.Radios {
		for _, r := range radio.Runs {
			if radio == own.radio || !r.comparable(own) || !r.covers(period{p.at + agreement/2, p.at + p.Wait}) ||
				p.Peer != radio.User && !slices.Contains(r.header.Groups, p.Group) {
				continue
			}
			count := 0
			for i := firstFrom(r.heard, during.from, func(m message) Moment { return m.at }); i < len(r.heard) && r.heard[i].at <= during.to; i++ {
				if slices.Contains(p.keys, r.heard[i].key) {
					count++
				}
			}
			p.Reached = append(p.Reached, Reach{radio.User, min(count, p.Requests)})
		}
	}
}
