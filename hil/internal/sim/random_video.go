package sim

import (
	"math/bits"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/link"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/testcard"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// settledVideo is longer than settled: a sender announces its rank once a
// second, and stops only when it has been outranked for half a second more.
const settledVideo = 3 * time.Second

// videoWhims come on top of the whims that MCVideo shares with MCPTT.
var videoWhims = []gateway.Command{
	{Action: "press", Group: "fire", Video: true}, {Action: "press", Group: "fire", Video: true}, {Action: "press", Group: "fire", Video: true},
	{Action: "push"}, {Action: "pull"}, {Action: "remote-push"}, {Action: "remote-push", Group: "fire"},
}

// playsVideo leaves every other run to MCPTT alone.
func (s *storm) playsVideo() bool { return s.seed%2 == 0 }

func (s *storm) giveVideo(i int, settings *config.Settings, env *gateway.Env) (err error) {
	if i == 0 {
		s.groupVideo = settings.Groups[0].Video
		s.groupVideo.Limit, s.groupVideo.SelfArbitration = 1+s.dice.IntN(3), s.dice.IntN(2) == 0
	}
	settings.Groups[0].Video, settings.Video.Enabled, settings.Video.Loop = s.groupVideo, true, true
	settings.Video.AllowRemote = []string{scenario.ID("radio1"), scenario.ID("radio2")}
	env.Screen = func(p *gateway.Picture) {
		if p.Frame == nil {
			return
		}
		if from, ok := testcard.Identify(p.Frame, len(s.nodes)); ok {
			s.watcher.seen[link.Path{From: from, To: i}]++
		} else {
			s.watcher.damaged = settings.User
		}
	}
	env.Clip, err = testcard.Clip(i)
	return err
}

func (s *storm) videoWhim(cmd gateway.Command) gateway.Command {
	if s.dice.IntN(3) == 0 {
		return videoWhims[s.dice.IntN(len(videoWhims))]
	}
	cmd.Video = true
	return cmd
}

func (w *watcher) noteVideo(radio int, e *event.Event) {
	switch {
	case e.Kind == event.TalkStarted && e.Group != "" && e.Broadcast == nil:
		w.sending |= 1 << radio
	case e.Kind == event.TalkEnded, e.Kind == event.Stopped:
		w.sending &^= 1 << radio
	}
}

// senderLimit looks at every set of radios that is one above the limit.
func (w *watcher) senderLimit() error {
	if w.damaged != "" {
		return w.broke("whole pictures", "%s showed a picture that nobody sent", w.damaged)
	}
	for set := uint(1); set < 1<<len(w.nodes) && w.playsVideo(); set++ {
		if bits.OnesCount(set) != w.groupVideo.Limit+1 {
			continue
		}
		if set&w.sending != set || !w.allHear(set) {
			delete(w.crowded, set)
		} else if since, ok := w.crowded[set]; !ok {
			w.crowded[set] = w.now
		} else if w.now-since > settledVideo {
			return w.broke("sender limit", "%d radios hear each other and all send video, with a limit of %d", w.groupVideo.Limit+1, w.groupVideo.Limit)
		}
	}
	return nil
}

func (w *watcher) allHear(set uint) bool {
	for i := range w.nodes {
		for j := range w.nodes {
			if set>>i&1 == 1 && set>>j&1 == 1 && w.link.IsCut(link.Path{From: i, To: j}) {
				return false
			}
		}
	}
	return true
}

func (s *storm) videoWorks() error {
	if !s.playsVideo() {
		return nil
	}
	s.all(gateway.Command{Action: "call", Video: true})
	s.run(2 * s.nodes[0].settings.Timers.Get(ptt.TFG2))
	for _, sender := range s.nodes {
		clear(s.watcher.seen)
		if err := sender.do(gateway.Command{Action: "press", Group: "fire", Type: "basic", Video: true}); err != nil {
			return s.broke("video works", "%s refused: %v", sender.settings.User, err)
		}
		s.run(1200 * time.Millisecond) // two keyframes
		s.all(gateway.Command{Action: "release", Video: true})
		s.run(500 * time.Millisecond)
		for _, n := range s.nodes {
			if n != sender && s.watcher.seen[link.Path{From: sender.index, To: n.index}] < 5 {
				return s.broke("video works", "%s did not see %s", n.settings.User, sender.settings.User)
			}
		}
	}
	return s.watcher.senderLimit()
}
