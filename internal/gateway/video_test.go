package gateway

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// viewer is a radio with video, and what its screen showed.
type viewer struct {
	*node
	seen   map[string][]h264.Frame
	seenAt []time.Duration
}

func (r *rig) addViewer(name string, speech []int16, changes ...func(*config.Settings)) *viewer {
	changes = append(changes, keyed, func(s *config.Settings) { s.Video.Enabled = true })
	v := &viewer{node: r.add(name, speech, changes...), seen: map[string][]h264.Frame{}}
	v.env.Clip = sure(h264.ReadFile("../video/demo.h264", 25))
	v.env.Screen = func(p *Picture) {
		if name := event.Name(p.User); p.Frame != nil {
			v.seen[name], v.seenAt = append(v.seen[name], h264.Frame{Data: slices.Clone(p.Frame.Data), Key: p.Frame.Key}), append(v.seenAt, r.now)
		}
	}
	return v
}

func (v *viewer) transmit(action string) { v.do(Command{Action: action, Video: true}) }

// wantSeen fails unless a sender's pictures are the clip's from some keyframe on, and at least n.
func (v *viewer) wantSeen(sender string, n int) {
	v.rig.t.Helper()
	seen, clip := v.seen[sender], v.env.Clip.Frames
	same := func(a, b h264.Frame) bool { return bytes.Equal(a.Data, b.Data) }
	if len(seen) < n {
		v.rig.t.Fatalf("%s saw %d pictures of %s, not %d", v.settings.User, len(seen), sender, n)
	}
	first := slices.IndexFunc(clip, func(f h264.Frame) bool { return same(f, seen[0]) })
	if first < 0 || !seen[0].Key || !slices.EqualFunc(seen, clip[first:min(first+len(seen), len(clip))], same) {
		v.rig.t.Fatalf("%s's pictures of %s are not the clip's", v.settings.User, sender)
	}
}

func TestVideoAndItsSpeechArriveInStep(t *testing.T) {
	r, speech := newRig(t), noise(1, time.Second)
	alice, bob := r.addViewer("alice", speech), r.addViewer("bob", nil)
	alice.transmit("press")
	r.run(10 * time.Second)
	alice.transmit("release")
	r.run(2 * time.Second)
	bob.wantSeen("alice", len(alice.env.Clip.Frames))
	bob.wantHeard(speech)
	if skew := bob.seenAt[0] - bob.playAt[0]; skew.Abs() > 20*ms || bob.last(event.VideoEnded).Service != "MCVideo" {
		t.Errorf("the first picture came %v after the first speech; %+v", skew, bob.last(event.VideoEnded))
	}
	if slices.ContainsFunc(r.sent, func(d radio.Datagram) bool { return bytes.Contains(d.Payload, bob.seen["alice"][1].Data[8:24]) }) {
		t.Error("clear video was sent")
	}
}

func TestTwoSendersBesideAVoiceCallAndALateJoiner(t *testing.T) {
	r, speech := newRig(t), noise(1, time.Second)
	alice, bob := r.addViewer("alice", nil), r.addViewer("bob", speech)
	voiceOnly := r.add("dave", nil)
	alice.transmit("press")
	r.run(time.Second)
	bob.transmit("press")
	bob.press()
	r.run(time.Second)
	carol := r.addViewer("carol", nil)
	r.run(time.Second)
	carol.transmit("press")
	r.run(time.Second)
	alice.wantSeen("bob", 20)
	bob.wantSeen("alice", 30)
	carol.wantSeen("alice", 10)
	carol.wantSeen("bob", 10)
	voiceOnly.wantHeard(speech)
	if s := carol.status(); carol.last(event.FloorDenied).Cause != "transmission limit reached" || s.Video.Pressed || len(s.Drops) > 0 {
		t.Errorf("a third sender has %+v, %+v", s, s.Video)
	}
}

func TestOnlyListedUsersTurnTheCameraOn(t *testing.T) {
	for _, cmd := range []Command{{Action: "pull", User: "bob"}, {Action: "remote-push", User: "bob"}, {Action: "remote-push", User: "bob", Group: "fire"}} {
		for _, allowed := range [][]string{{"sip:alice@x.org"}, {"sip:carol@x.org"}} {
			r := newRig(t)
			alice, bob := r.addViewer("alice", nil), r.addViewer("bob", nil, func(s *config.Settings) { s.Video.AllowRemote = allowed })
			alice.do(cmd)
			if r.run(2 * time.Second); allowed[0] == alice.settings.User {
				alice.wantSeen("bob", 10)
			} else if len(alice.all(event.PushFailed))+len(alice.all(event.CallRejected)) != 1 || len(bob.all(event.Pressed)) > 0 {
				t.Errorf("%+v was not refused", cmd)
			}
		}
	}
}

// slowLink takes 4,000 octets of video a second.
type slowLink struct {
	*node
	busyUntil time.Duration
}

func (l *slowLink) Queued(radio.Class) int {
	return int(max(l.busyUntil-l.rig.now, 0) * 4000 / time.Second)
}

func (l *slowLink) Send(d radio.Datagram) error {
	if d.Class == radio.Video {
		l.busyUntil = max(l.busyUntil, l.rig.now) + time.Duration(len(d.Payload))*time.Second/4000
	}
	return l.node.Send(d)
}

func TestSlowLinkDropsWholeFramesAndNoSpeech(t *testing.T) {
	r, speech := newRig(t), noise(1, 5*time.Second)
	alice, bob := r.addViewer("alice", speech), r.addViewer("bob", nil)
	alice.env.Network, alice.services[1].maxVideoBacklog = &slowLink{node: alice.node}, 2000
	alice.transmit("press")
	r.run(10 * time.Second)
	alice.transmit("release")
	r.run(2 * time.Second)
	bob.wantHeard(speech)
	sent, seen := alice.last(event.VideoSent).Burst, bob.last(event.VideoEnded).Burst
	if sent.Lost == 0 || sent.Frames+sent.Lost != len(alice.env.Clip.Frames) || seen.Frames != sent.Frames || alice.status().Video.Dropped != uint64(sent.Lost) {
		t.Errorf("sent %+v, saw %+v", sent, seen)
	}
}

func TestCameraRunsOnlyWhileSendingAndMayFail(t *testing.T) {
	r := newRig(t)
	alice, bob := r.addViewer("alice", nil), r.addViewer("bob", nil)
	var switched []bool
	clip := alice.env.Clip
	alice.env.Clip, alice.env.Camera = nil, func(on bool) { switched = append(switched, on) }
	alice.transmit("press")
	r.run(time.Second)
	alice.CameraFault(r.time(), errors.New("it died"))
	for i := range clip.Frames[1:] { // it comes back between keyframes
		alice.CaptureVideo(r.time(), &clip.Frames[i+1])
		r.run(clip.Interval)
	}
	alice.transmit("release")
	r.run(time.Second)
	if bob.wantSeen("alice", len(clip.Frames)*3/4); !slices.Equal(switched, []bool{true, false}) || alice.last(event.Warning).Cause != "camera" {
		t.Errorf("the camera was switched %v", switched)
	}
}
