package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/tone"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

const onBroadcast = "broadcast"

// stateOf names a state. No two machines of one service share a state's name.
type stateOf struct {
	service services
	name    string
}

// Each table begins with its initial state.
var stateNames, machineOf, initialState = func() (names []string, machineOf map[stateOf]string, initial map[string]string) {
	machineOf, initial = map[stateOf]string{}, map[string]string{}
	only := map[string]services{"floor": mcptt, "transmission control": mcvideo, "video push": mcvideo}
	for _, t := range ptt.Transitions() {
		if initial[t.Machine] == "" {
			initial[t.Machine] = t.From
		}
		if !slices.Contains(names, t.From) {
			names = append(names, t.From)
		}
		for _, service := range []services{mcptt, mcvideo} {
			if cmp.Or(only[t.Machine], service) == service {
				machineOf[stateOf{service, t.From}] = t.Machine
			}
		}
	}
	return names, machineOf, initial
}()

func (e *expectation) machine(state string) string { return machineOf[stateOf{e.services, state}] }

// stateBook follows the stations' machines through their events.
type stateBook struct {
	// changes holds the last change of each machine instance, the latest last.
	changes []Observation
	talking [tone.Voices]services
	stopped [tone.Voices][either]time.Duration // by service
}

func sameInstance(a, b *event.Event) bool {
	return a.Service == b.Service && a.Machine == b.Machine && a.Group == b.Group && a.Peer == b.Peer &&
		(a.Broadcast == nil) == (b.Broadcast == nil) && (a.Broadcast == nil || *a.Broadcast == *b.Broadcast)
}

func (b *stateBook) note(o Observation) {
	switch e := o.Event; {
	case e == nil:
	case e.Kind == event.TalkStarted:
		b.talking[o.Station] |= serviceOf(e)
	case e.Kind == event.TalkEnded:
		b.talking[o.Station] &^= serviceOf(e)
		b.stopped[o.Station][serviceOf(e)] = o.At
	case e.Kind == event.Stopped || e.Kind == event.Started:
		b.talking[o.Station] = 0
		b.changes = slices.DeleteFunc(b.changes, func(c Observation) bool { return c.Station == o.Station })
	case e.Kind == event.Transition && e.From != e.To:
		b.changes = slices.DeleteFunc(b.changes, func(c Observation) bool { return c.Station == o.Station && sameInstance(c.Event, e) })
		b.changes = append(b.changes, o)
	}
}

func (b *stateBook) talkedAfter(station int, in services, t time.Duration) bool {
	return b.talking[station]&in != 0 || b.stopped[station][in&mcptt] > t || b.stopped[station][in&mcvideo] > t
}

// state is that of the machine's instance which changed last, among those of the call named by on.
func (b *stateBook) state(station int, service services, machine, on string) (state string, since time.Duration) {
	for _, c := range slices.Backward(b.changes) {
		e := c.Event
		ofGroup := e.Group == on && (e.Broadcast == nil || machine == machineOf[stateOf{service, "B1"}])
		if c.Station == station && serviceOf(e) == service && e.Machine == machine && (on == "" || ofGroup || e.Peer == on || on == onBroadcast && e.Broadcast != nil) {
			return e.To, c.At
		}
	}
	return initialState[machine], 0
}

func (r *run) checkState(e *expectation, station int, w window) (time.Duration, error) {
	var states []string
	var entered time.Duration
	held, err := r.until(w.end(), func() bool {
		states, entered = nil, 0
		for _, name := range e.names {
			state, since := r.states.state(station, e.services, e.machine(name), r.identity(e.on))
			states, entered = append(states, state), max(entered, since)
		}
		return slices.Equal(states, e.names)
	})
	expected := fmt.Sprintf("%s to be in %s %s", r.Stations[station].Name, strings.Join(e.names, ", "), w)
	switch {
	case err != nil:
		return 0, err
	case !held:
		return 0, &failure{expected, "it is in " + strings.Join(states, ", ")}
	case w.early(entered) || entered > w.end():
		return 0, &failure{expected, "it has been since " + seconds(entered)}
	}
	return max(entered, w.began), nil
}
