package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/testcard"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// defaultWindow is how long an expectation waits unless it says otherwise.
const defaultWindow = time.Second

const anybody = "anybody"

// expectationKeys are the keys that may go with each kind of expectation.
var expectationKeys = map[string][]string{
	"sends":      {"with", "after", "within", "since", "times", "every", "prompted", "as", "video"},
	"reports":    {"with", "after", "within", "since", "video"},
	"state":      {"on", "after", "within", "video"},
	"hears":      {"for", "within"},
	"sends_no":   {"with", "for", "video"},
	"reports_no": {"with", "for", "video"},
	"sees":       {"for", "within"},
	"sees_no":    {"for"},
	"hears_no":   {"for"},
	"silent":     {"except", "video"},
}

var expectationVerbs = []string{"sends", "reports", "state", "hears", "sees", "sends_no", "reports_no", "hears_no", "sees_no", "silent"}

type expectation struct {
	verb     string
	services services
	// names are messages, events, states or a talker; for silent, the exceptions.
	names                         []string
	with                          []codec.Field
	prompted                      bool
	on, label, since              string
	times                         int
	after, within, every, lasting span
}

func (r *reader) readExpectation(body *yaml.Node, verb string) *expectation {
	m := r.Mapping(body, append([]string{verb}, expectationKeys[verb]...)...)
	e := &expectation{
		verb: verb, times: r.Whole(m.Get("times"), 1, 10000, 1),
		after: r.readSpan(m.Get("after")), within: r.readSpan(m.Get("within")), every: r.readSpan(m.Get("every")), lasting: r.readSpan(m.Get("for")),
	}
	if n := m.Get("for"); e.lasting != nil && e.lasting.on(&ptt.Timers{}) <= 0 {
		r.Fail(n, "nothing can be judged in no time; give `for` a duration above 0")
	}
	value, sendable := m.Get(verb), append([]string{link.Speech}, messageNames...)
	names := func(n *yaml.Node, what string, candidates []string) {
		for _, item := range r.List(n) {
			e.names = append(e.names, r.name(item, what, candidates))
		}
	}
	switch strings.TrimSuffix(verb, "_no") {
	case "sends":
		e.names = []string{r.name(value, "message", sendable)}
		if e.names[0] != "" {
			e.with = r.readFields(m.Get("with"), strings.TrimPrefix(e.names[0], link.Speech), expected)
		}
	case "reports":
		var kinds []string
		for _, kind := range event.Kinds() {
			kinds = append(kinds, string(kind))
		}
		e.names, e.with = []string{r.OneOf(value, "event", kinds)}, r.readFields(m.Get("with"), "", expected)
	case "hears", "sees":
		r.Video = r.Video || strings.HasPrefix(verb, "sees")
		e.names = []string{r.OneOf(value, "radio", append(r.names(), anybody))}
	case "silent":
		e.lasting = r.readSpan(value)
		names(m.Get("except"), "message", sendable)
	case "state":
		if names(value, "state", stateNames); len(e.names) == 0 {
			r.Fail(body, "name a state, such as S3")
		}
	}
	// What is forbidden is so in both services, but the original of a rerun knew only one.
	forbidden := either
	if r.as.rerun {
		forbidden = mcvideo
	}
	switch {
	case e.perceives():
	case verb == "silent":
		e.services = r.readService(body, forbidden, nil, nil)
		for _, name := range e.names {
			r.readService(nil, either, []string{name}, nil)
		}
	case strings.HasSuffix(verb, "_no"):
		e.services = r.readService(body, forbidden, e.names, e.with)
	default:
		e.services = r.readService(body, r.service, e.names, e.with)
	}
	for i, name := range e.names {
		if j := slices.IndexFunc(e.names, func(other string) bool { return e.machine(other) == e.machine(name) }); verb == "state" && j < i && e.machine(name) != "" {
			r.Fail(value, "%s and %s are states of one machine, and all in a list must hold at once; keep one", e.names[j], name)
		}
	}
	if n := m.Get("on"); n != nil {
		e.on = r.OneOf(n, "call", slices.Concat(r.Groups, r.names(), []string{onBroadcast}))
	}
	if e.every != nil && e.times == 1 {
		r.Fail(body, "`every` needs `times`")
	}
	if n := m.Get("since"); n != nil {
		if e.since = strings.TrimPrefix(r.Text(n), "$"); !r.hasLabel(e.since) {
			r.Fail(n, "no earlier step has `as: %.40s`", e.since)
		}
	}
	e.prompted = r.Switch(m.Get("prompted"), false)
	if n := m.Get("as"); n != nil {
		e.label = r.readLabel(n, e.names[0])
	}
	return e
}

// perceives reports whether e is about the speaker or the screen.
func (e *expectation) perceives() bool {
	return strings.HasPrefix(e.verb, "hears") || strings.HasPrefix(e.verb, "sees")
}

func (r *reader) hasLabel(label string) bool {
	_, ok := r.labels[label]
	return ok
}

// window is the time in which something must happen. On a slow bearer it may be
// late by a round trip, and seem early if the window opened with an arrival.
type window struct{ began, earliest, latest, tolerance, transit time.Duration }

func (w window) end() time.Duration { return w.began + w.latest + w.tolerance + 2*w.transit }

func (w window) early(at time.Duration) bool {
	return w.earliest > 0 && at < w.began+w.earliest-w.tolerance-w.transit
}

func (w window) String() string {
	switch w.earliest {
	case 0:
		return fmt.Sprint("within ", w.latest)
	case w.latest:
		return fmt.Sprint("after ", w.latest)
	}
	return fmt.Sprintf("after %v to %v", w.earliest, w.latest)
}

// window reads `after` alone as an exact time, and with `within` as the earliest.
func (r *run) window(station int, began time.Duration, after, within span) window {
	timers := r.bench.Timers(station)
	w := window{began, after.on(timers), within.on(timers), r.bench.Tolerance(), r.bench.Transit()}
	switch {
	case within != nil:
	case after != nil:
		w.latest = w.earliest
	default:
		w.latest = defaultWindow
	}
	return w
}

// byOwnTimer narrows a window from one of a radio's messages to another that its timer sends: no bearer lies between.
func (e *expectation) byOwnTimer(w window) window {
	if e.verb == "sends" && w.earliest > 0 && !e.prompted {
		w.transit = 0
	}
	return w
}

// check waits for an expectation on one station, and returns when it was met.
func (r *run) check(e *expectation, station int, began time.Duration) (at time.Duration, err error) {
	p := r.previous
	own := p.expect != nil && p.expect.verb == "sends" && slices.Equal(p.stations, []int{station})
	if e.since != "" {
		began, own = r.sentAs[e.since].At, r.sentAs[e.since].Station == station
	}
	w := r.window(station, began, e.after, e.within)
	if own {
		w = e.byOwnTimer(w)
	}
	r.moment = began
	switch e.verb {
	case "state":
		return r.checkState(e, station, w)
	case "hears", "sees":
		return r.checkHeard(e, station, w)
	case "sends", "reports":
		for n := 1; n <= e.times && err == nil; n++ {
			r.moment = w.began // a failure counts from the repeat before it
			at, err = r.checkEvent(e, station, w, n)
			w = e.byOwnTimer(r.window(station, at, e.every, nil))
		}
		return at, err
	}
	return r.checkAbsence(e, station, began)
}

// sent names what an event shows a station to send, or returns "".
func sent(e *event.Event) string {
	switch {
	case e == nil:
	case e.Kind == event.Sent:
		return e.Message
	case e.Kind == event.TalkStarted:
		return link.Speech
	}
	return ""
}

// concerns reports whether an observation is of the kind that e names, whatever its fields.
func (r *run) concerns(e *expectation, o Observation) bool {
	if o.Event != nil && !e.services.include(o.Event) {
		return false
	}
	switch strings.TrimSuffix(e.verb, "_no") {
	case "sends":
		return sent(o.Event) == e.names[0]
	case "silent":
		return sent(o.Event) != "" && !slices.Contains(e.names, sent(o.Event))
	case "hears", "sees":
		return o.Event == nil && o.Picture == strings.HasPrefix(e.verb, "sees") && (e.names[0] == anybody || e.names[0] == r.Stations[o.Voice].Name)
	}
	return o.Event != nil && string(o.Event.Kind) == e.names[0]
}

func (r *run) cursor(e *expectation, station int) *int {
	switch c := &r.cursors[station]; strings.TrimSuffix(e.verb, "_no") {
	case "reports":
		return &c.events
	case "hears":
		return &c.speech
	case "sees":
		return &c.pictures
	default:
		return &c.messages
	}
}

// next waits for the station's next observation that meets e, and returns its
// index or -1. If one of that kind had other fields, nearly says which.
func (r *run) next(e *expectation, station, from int, end time.Duration) (i int, nearly string, err error) {
	want := r.resolve(e.with)
	i = from
	found, err := r.until(end, func() bool {
		for ; i < len(r.log); i++ {
			o := r.log[i]
			if o.Station != station || o.At > end || !r.concerns(e, o) {
				continue
			}
			if len(want) == 0 {
				return true
			}
			fault := mismatch(fieldsOf(o.Event), want)
			if fault == "" {
				return true
			}
			nearly = cmp.Or(nearly, fmt.Sprintf("in the one at %s, %s", seconds(o.At), fault))
		}
		return false
	})
	if !found {
		i = -1
	}
	return i, nearly, err
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f s", d.Seconds()) }

func (r *run) describe(e *expectation, station int) string {
	text := r.Stations[station].Name + " to " + strings.TrimSuffix(strings.TrimSuffix(e.verb, "_no"), "s") + " " + strings.Join(e.names, ", ")
	if strings.HasSuffix(e.verb, "_no") {
		text = strings.Replace(text, " to ", " not to ", 1)
	}
	if e.services == mcvideo {
		text += " of MCVideo"
	}
	for i, f := range r.resolve(e.with) {
		text += map[bool]string{true: " with ", false: ", "}[i == 0] + f.Name + " " + readable(f)
	}
	return text
}

func (r *run) checkEvent(e *expectation, station int, w window, n int) (time.Duration, error) {
	cursor := r.cursor(e, station)
	i, nearly, err := r.next(e, station, *cursor, w.end())
	expected := r.describe(e, station) + " " + w.String()
	if e.times > 1 {
		expected += fmt.Sprintf(" (%d of %d)", n, e.times)
	}
	switch {
	case err != nil:
		return 0, err
	case i < 0:
		return 0, &failure{expected, cmp.Or(nearly, "there was none")}
	case w.early(r.log[i].At):
		return 0, &failure{expected, fmt.Sprint("it came after ", r.log[i].At-w.began)}
	}
	*cursor = i + 1
	if e.label != "" {
		r.labelled[e.label], r.sentAs[e.label] = fieldsOf(r.log[i].Event), r.log[i]
	}
	return r.log[i].At, nil
}

func (r *run) checkHeard(e *expectation, station int, w window) (at time.Duration, err error) {
	const usual = 200 * time.Millisecond
	need, cursor := cmp.Or(e.lasting.on(r.bench.Timers(station)), usual), r.cursor(e, station)
	if e.within == nil {
		w.latest += need
	}
	each, did := media.FrameDuration, "it heard "
	if e.verb == "sees" {
		each, did = testcard.Interval, "it saw "
	}
	for heard := time.Duration(0); heard < need; heard += each {
		i, _, err := r.next(e, station, *cursor, w.end())
		if err != nil {
			return 0, err
		}
		if i < 0 {
			return 0, &failure{fmt.Sprintf("%s for %v %s", r.describe(e, station), need, w), fmt.Sprint(did, heard)}
		}
		*cursor, at = i+1, r.log[i].At
	}
	return at, nil
}

func (r *run) checkAbsence(e *expectation, station int, began time.Duration) (time.Duration, error) {
	length := r.window(station, began, nil, e.lasting).latest
	expected := fmt.Sprintf("%s for %v", r.describe(e, station), length)
	if e.verb == "silent" {
		expected = fmt.Sprintf("%s to be silent for %v", r.Stations[station].Name, length)
	}
	i, _, err := r.next(e, station, *r.cursor(e, station), began+length)
	forbidsSpeech := r.concerns(e, Observation{Event: &event.Event{Kind: event.TalkStarted}}) && e.verb != "reports_no"
	var before string
	if i >= 0 && r.log[i].At < began {
		before = "; that is since the last action or wait, and no earlier step expected it"
	}
	switch {
	case err != nil:
		return 0, err
	case i >= 0 && e.verb == "silent":
		return 0, &failure{expected, fmt.Sprintf("it sent %s at %s", sent(r.log[i].Event), seconds(r.log[i].At)) + before}
	case i >= 0:
		return 0, &failure{expected, "it did at " + seconds(r.log[i].At) + before}
	case forbidsSpeech && r.states.talkedAfter(station, e.services, began+r.bench.Tolerance()):
		return 0, &failure{expected, "it went on sending speech"}
	}
	return began + length, nil
}
