package sim

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// The radios of Trial.Beside. All others only listen and watch.
const (
	Talker = iota
	VideoSender
)

// Share counts what was sent to a radio, and what of it did not arrive.
type Share struct {
	Sent int `json:"sent"`
	Lost int `json:"lost"`
}

// Reception is what one radio got while both speech and video were sent.
type Reception struct {
	Speech   Share `json:"speech_packets"`
	Video    Share `json:"video_packets"`
	Pictures Share `json:"pictures"` // Lost includes those withheld until a keyframe
}

// Beside is what came of one talk burst during another radio's video.
type Beside struct {
	Access     time.Duration
	MouthToEar []time.Duration
	Radios     []Reception
}

var errNoGrant = errors.New("a press was not granted within 2 s: lower the loss")

// besideRun follows the packets and pictures that are sent from the grant to the release.
type besideRun struct {
	Beside
	clip                      *h264.Clip
	filmed, granted, released time.Duration
	spoken                    time.Duration
	stamps                    []uint32 // of the talker's RTP
	watched                   map[string]bool
	ears                      []ear
}

func (b *besideRun) counts(at time.Duration) bool { return at >= b.granted && at < b.released }

// Beside has one radio send a clip with speech to a second group, and another
// speak from the grant on the selected one. The clip must outlast the speech by 2 s.
func (t Trial) Beside(speech []int16, clip *h264.Clip) (Beside, error) {
	b := &besideRun{clip: clip, filmed: ptt.Never, granted: ptt.Never, released: ptt.Never, watched: map[string]bool{}, ears: make([]ear, t.Radios)}
	b.Radios = make([]Reception, t.Radios)
	t.InCall, t.adjust = true, func(s *config.Settings) {
		g := s.Groups[0]
		g.ID, g.Address = scenario.ID("cameras"), netip.AddrFrom4([4]byte{239, 255, 0, 2})
		s.Groups, s.Video.Enabled = append(s.Groups, g), true
	}
	const longestWait = 2 * time.Second
	recording := make([]int16, int(longestWait/time.Second)*media.SampleRate+len(speech))
	w, err := t.begin(func(w *world, i int) gateway.Env {
		env := b.env(w, i)
		if env.Recording = speech; i == Talker {
			env.Recording = recording
		}
		return env
	})
	if err != nil {
		return Beside{}, err
	}
	defer w.close()
	b.follow(w.world)
	w.all(gateway.Command{Action: "call", Group: "cameras", Video: true})
	w.run(3 * w.nodes[0].settings.Timers.Get(ptt.TFG2)) // the calls merge
	err = w.nodes[VideoSender].do(gateway.Command{Action: "press", Group: "cameras", Video: true})
	w.run(time.Second + time.Duration(w.dice.Int64N(int64(time.Second/2))))
	pressed := w.now
	err = errors.Join(err, w.nodes[Talker].do(gateway.Command{Action: "press"}))
	for b.granted == ptt.Never && w.step(pressed+longestWait) {
	}
	if b.Access = b.granted - pressed; b.granted == ptt.Never || b.filmed == ptt.Never {
		return Beside{}, errors.Join(err, errNoGrant)
	}
	copy(recording[b.Access*media.SampleRate/time.Second:], speech)
	w.run(time.Duration(len(speech)) * time.Second / media.SampleRate)
	b.released = w.now
	w.all(gateway.Command{Action: "release"})
	w.run(time.Second)
	w.all(gateway.Command{Action: "release", Video: true})
	w.run(w.nodes[0].settings.Timers.Get(ptt.T203) + time.Second) // a release may be lost
	b.sum()
	return b.Beside, err
}

func (b *besideRun) env(w *world, i int) gateway.Env {
	// The speaker also plays the video's speech, before and after the talker's.
	var played []time.Duration
	return gateway.Env{
		Clip:    b.clip,
		Speaker: func(*media.Frame) { played = append(played, w.now) },
		Screen: func(p *gateway.Picture) {
			n := slices.IndexFunc(b.clip.Frames, func(f h264.Frame) bool { return p.Frame != nil && bytes.Equal(f.Data, p.Frame.Data) })
			if n >= 0 && b.counts(b.filmed+time.Duration(n)*b.clip.Interval) {
				b.Radios[i].Pictures.Lost--
			}
		},
		Emit: func(e *event.Event) {
			switch voice := e.Group == w.nodes[i].settings.Groups[0].ID; {
			case e.Kind == event.FloorGranted && !voice:
				b.filmed = w.now
			case !voice:
			case e.Kind == event.FloorGranted:
				b.granted = w.now
			case e.Kind == event.TalkStarted:
				b.spoken = w.now - e.Delay
			case e.Kind == event.ListenStarted:
				played = played[len(played)-1:]
			case e.Kind == event.ListenEnded && b.ears[i].played == nil:
				b.ears[i].played = slices.Clone(played[:e.Burst.Frames+e.Burst.Lost])
			}
		},
	}
}

// follow counts each packet as lost everywhere, until it arrives.
func (b *besideRun) follow(w *world) {
	voice := w.nodes[Talker].settings.Groups[0].Address
	shareOf := func(d *radio.Datagram, to int) *Share {
		switch {
		case d.Class == radio.Speech && d.Dst.Addr() == voice && to != Talker:
			return &b.Radios[to].Speech
		case d.Class == radio.Video && to != VideoSender:
			return &b.Radios[to].Video
		}
		return new(Share)
	}
	header := func(d *radio.Datagram) string { return string(d.Payload[:12]) } // which SRTP leaves clear
	w.tap = func(_ time.Time, d radio.Datagram) {
		if d.Class == radio.Speech && d.Dst.Addr() == voice {
			b.stamps = append(b.stamps, binary.BigEndian.Uint32(d.Payload[4:]))
		}
		if d.Class == radio.Signalling || !b.counts(w.now) {
			return
		}
		b.watched[header(&d)] = true
		for i := range w.nodes {
			share := shareOf(&d, i)
			share.Sent, share.Lost = share.Sent+1, share.Lost+1
		}
	}
	for i, n := range w.nodes {
		n.overhear = func(f *flight) {
			if e := &b.ears[i]; f.Class == radio.Speech && f.Dst.Addr() == voice && !e.started {
				e.started, e.first = true, binary.BigEndian.Uint32(f.Payload[4:])
			}
			if f.Class != radio.Signalling && b.watched[header(&f.Datagram)] {
				shareOf(&f.Datagram, i).Lost--
			}
		}
	}
}

func (b *besideRun) sum() {
	for i, e := range b.ears {
		b.MouthToEar = append(b.MouthToEar, e.delays(b.stamps, b.spoken)...)
		for n := range b.clip.Frames {
			if pictures := &b.Radios[i].Pictures; i != VideoSender && b.counts(b.filmed+time.Duration(n)*b.clip.Interval) {
				pictures.Sent, pictures.Lost = pictures.Sent+1, pictures.Lost+1
			}
		}
	}
}
