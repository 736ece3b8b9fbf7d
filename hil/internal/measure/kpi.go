package measure

import (
	"fmt"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/report"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/rig"
)

// kpi is a quantity of TS 22.179 6.15.
type kpi int

const (
	access kpi = iota
	mouthToEar
	lostStart
	lostEnd
	lateEntry
	endToEnd
)

// The limits are those of on-network use, which we adopt as targets.
var kpis = [...]struct {
	name, description string
	percent           float64
	limit             time.Duration
	requirement       string
}{
	access:     {"access", "Access time (KPI 1): from the press to the signal to speak, in a call whose floor is idle", 95, 300 * time.Millisecond, "R-6.15.3.2-012"},
	mouthToEar: {"mouth-to-ear", "Mouth-to-ear (KPI 3): from the talker's microphone to the listener's speaker, the median within each burst", 95, 300 * time.Millisecond, "R-6.15.3.2-015"},
	lostStart:  {"lost-start", "Speech lost at the start of a burst, in steps of 10 ms", 100, 0, "R-6.15.3.2-016"},
	lostEnd:    {"lost-end", "Speech lost at the end of a burst, in steps of 10 ms", 100, 0, "R-6.15.3.2-017"},
	lateEntry:  {"late-entry", "Late entry (KPI 4): from the listener's order to join a call in mid-burst, to hearing it", 95, 350 * time.Millisecond, "R-6.15.4.2-004"},
	endToEnd:   {"end-to-end-access", "End-to-end access time (KPI 2): from the press to the signal to speak, with the set-up of a new call", 100, time.Second, "R-6.15.3.2-014"},
}

// Names lists the measurements, in the order in which they are taken.
func Names() (names []string) {
	for _, k := range kpis {
		names = append(names, k.name)
	}
	return names
}

func (k kpi) declare(clearMedia bool) report.Measurement {
	d := kpis[k]
	if k == lateEntry && clearMedia {
		d.limit, d.requirement = 150*time.Millisecond, "R-6.15.4.2-003"
	}
	limit := &report.Limit{Percent: d.percent, Value: d.limit, Source: "TS 22.179 " + d.requirement + ", adopted as a target off-network"}
	return report.Measurement{Name: d.name, Description: d.description, Limit: limit}
}

// obstacle says why the bench cannot take a measurement, or nothing.
func (b *Bench) obstacle(k kpi, o *Options) string {
	talker, listener := b.Talker, b.Listener
	if talker.Kind == rig.BlackBox && talker.Key.Name == "" {
		return talker.Name + " has no `key` line, and a press by hand cannot be timed"
	}
	if k == access || k == endToEnd {
		for _, e := range []*rig.Entry{talker, listener} {
			if k == endToEnd && e.Kind == rig.BlackBox && (e.Prompts[rig.PromptIdle] == "" || !b.Attended) {
				return fmt.Sprintf("%s must leave its call before each trial, which takes an operator and the prompt `%s`", e.Name, rig.PromptIdle)
			}
		}
		if talker.Kind == rig.BlackBox && (talker.Listen.Name == "" || o.PermitTone == 0) {
			return talker.Name + "'s signal to speak is a tone: it needs a `listen` card, and the tone's pitch as --permit-tone"
		}
		return ""
	}
	switch {
	case talker.Kind != rig.Started && talker.Speak.Name == "":
		return talker.Name + " has no `speak` card"
	case listener.Kind != rig.Started && listener.Listen.Name == "":
		return listener.Name + " has no `listen` card"
	case k == lateEntry && listener.Kind == rig.BlackBox:
		return listener.Name + " joins a call only by hand, which cannot be timed"
	case k != lateEntry && talker.Speak.Name != "" && talker.RoundTrip == 0:
		return fmt.Sprintf("the delay of %s's sound card is unknown: find its `round_trip` with --calibrate", talker.Name)
	}
	return ""
}
