package sim

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// settled is how long two talkers may hear each other, on a lossy link, before one has stopped.
const settled = 1500 * time.Millisecond

// watcher judges a storm from outside, by the radios' events and status.
type watcher struct {
	*storm
	talk     []*event.Event // each radio's TalkStarted, while it talks
	heard    []*event.Event // each radio's last ListenEnded
	together map[link.Path]time.Duration

	// Of video. Sets of radios are bit maps.
	sending uint
	crowded map[uint]time.Duration
	seen    map[link.Path]int // pictures
	damaged string            // who showed a picture that nobody sent
}

func newWatcher(s *storm, radios int) *watcher {
	return &watcher{
		storm: s, talk: make([]*event.Event, radios), heard: make([]*event.Event, radios),
		together: map[link.Path]time.Duration{}, crowded: map[uint]time.Duration{}, seen: map[link.Path]int{},
	}
}

func (w *watcher) note(radio int, e *event.Event) {
	if e.Service != "" || e.Kind == event.Stopped {
		w.noteVideo(radio, e)
	}
	if e.Service != "" {
		return
	}
	switch e.Kind {
	case event.TalkStarted:
		w.talk[radio] = e
	case event.TalkEnded, event.Stopped:
		w.talk[radio] = nil
	case event.ListenEnded:
		w.heard[radio] = e
	default:
	}
}

func (w *watcher) oneTalker() error {
	inGroupCall := func(e *event.Event) bool { return e != nil && e.Group != "" && e.Broadcast == nil }
	for i, a := range w.talk {
		for j, b := range w.talk[:i] {
			pair := link.Path{From: i, To: j}
			if !inGroupCall(a) || !inGroupCall(b) || w.link.IsCut(pair) || w.link.IsCut(link.Path{From: j, To: i}) {
				delete(w.together, pair)
			} else if since, ok := w.together[pair]; !ok {
				w.together[pair] = w.now
			} else if w.now-since > settled {
				return w.broke("one talker", "%s and %s hear each other and both talk", a.Radio, b.Radio)
			}
		}
	}
	return nil
}

func (w *world) all(cmd gateway.Command) {
	for _, n := range w.nodes {
		_ = n.do(cmd) // not every radio has something to release or cancel
	}
}

func (s *storm) inBoth(cmd gateway.Command) {
	s.all(cmd)
	cmd.Video = true
	s.all(cmd)
}

// recover heals the link and demands that everything works again.
func (s *storm) recover() error {
	if err := s.changeLink(link.Change{Heal: true, Conditions: &link.Conditions{Delay: s.link.Delay}}); err != nil {
		return err
	}
	timers := &s.nodes[0].settings.Timers
	if err := s.watch(map[bool]time.Duration{false: 2 * settled, true: 2 * settledVideo}[s.playsVideo()]); err != nil {
		return err
	}
	s.inBoth(gateway.Command{Action: "release"})
	// Every call is announced within 4/3 of TFG2; a second round brings in those who merged twice.
	s.run(max(3*timers.Get(ptt.TFG2), timers.Get(ptt.TFE1)+time.Second))
	for _, check := range []func() error{s.merged, s.alertsArrived, s.pressesWork, s.videoWorks, s.nothingLeaks} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func groupCall(n *node) (gateway.CallStatus, bool) {
	for _, call := range n.status().Calls {
		if call.State == "S3" && !call.Video {
			return call, true
		}
	}
	return gateway.CallStatus{}, false
}

func (s *storm) merged() error {
	for _, video := range []bool{false, true} {
		calls := map[string]bool{}
		for _, n := range s.nodes {
			for _, call := range n.status().Calls {
				if call.State == "S3" && call.Video == video {
					calls[fmt.Sprint(call.ID, " of ", call.Originator)] = true
				}
			}
		}
		if len(calls) > 1 {
			return s.broke("calls merge", "the group has the calls %q", slices.Sorted(maps.Keys(calls)))
		}
	}
	return nil
}

func (s *storm) alertsArrived() error { return cmp.Or(s.alertsOf(false), s.alertsOf(true)) }

func (s *storm) alertsOf(video bool) error {
	listed := func(n *node) (users []string) {
		for _, a := range n.status().Alerts {
			if a.Video == video {
				users = append(users, a.User)
			}
		}
		slices.Sort(users)
		return users
	}
	var raised []string
	for _, n := range s.nodes {
		if slices.Contains(listed(n), n.settings.User) {
			raised = append(raised, n.settings.User)
		}
	}
	for _, n := range s.nodes {
		if got := listed(n); !slices.Equal(got, raised) {
			return s.broke("alerts arrive", "%s lists %q, but %q are in emergency", n.settings.User, got, raised)
		}
	}
	return nil
}

// pressesWork leaves what a lost message left behind, as a user would not know of it.
func (s *storm) pressesWork() error {
	for _, n := range s.nodes {
		for _, call := range n.status().Calls {
			if call.Type == "broadcast" && call.Originator == n.settings.User {
				_ = n.do(gateway.Command{Action: "hangup", Type: "broadcast", Video: call.Video}) // listed, so it can be ended
			}
		}
	}
	s.all(gateway.Command{Action: "call"})
	s.run(2 * s.nodes[0].settings.Timers.Get(ptt.TFG2))
	for _, talker := range s.nodes {
		clear(s.watcher.heard)
		if err := talker.do(gateway.Command{Action: "press", Group: "fire"}); err != nil {
			return s.broke("a press works", "%s refused: %v", talker.settings.User, err)
		}
		s.run(500 * time.Millisecond)
		s.all(gateway.Command{Action: "release"})
		s.run(500 * time.Millisecond)
		for i, n := range s.nodes {
			if e := s.watcher.heard[i]; n != talker && (e == nil || e.User != talker.settings.User || e.Burst.Packets < 10) {
				return s.broke("a press works", "%s did not hear %s", n.settings.User, talker.settings.User)
			}
		}
	}
	return nil
}

func (s *storm) nothingLeaks() error {
	s.inBoth(gateway.Command{Action: "cancel-alert"})
	s.inBoth(gateway.Command{Action: "hangup", Group: "fire", Type: "basic"})
	timers := &s.nodes[0].settings.Timers
	s.run(timers.Get(ptt.TFB1) + timers.Get(ptt.TFB3) + timers.Get(ptt.TFP5))
	idlePorts := 6 // our own signalling, and the group's five
	if s.playsVideo() {
		idlePorts += 7 // its signalling again, and three each for a call and a broadcast
	}
	for _, n := range s.nodes {
		listens := 0
		for _, count := range n.ports {
			listens += count
		}
		if status := n.status(); len(status.Calls)+len(status.Alerts) > 0 || n.core.Deadline() != ptt.Never || listens != idlePorts {
			return s.broke("nothing leaks", "%s has calls %+v, alerts %+v, %d ports and a deadline of %v", status.User, status.Calls, status.Alerts, listens, n.core.Deadline())
		}
	}
	return nil
}
