package gateway

import (
	"errors"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

const (
	// slowestPace is the longest gap between the packets of one frame.
	slowestPace = 2 * time.Millisecond
	// packetsAtOnce share a wake-up, which costs more than a packet does.
	packetsAtOnce = 6
	// spreadOver is the longest that the packets which wait may take.
	spreadOver = 30 * time.Millisecond
	// maxHanded is how many octets of video a bearer with a queue is given at once.
	maxHanded = 24 << 10
	// maxWaiting, in octets, holds on a bearer whose rate is not known.
	maxWaiting = 2 << 20
)

var (
	errNoCamera = errors.New("this radio has no video to send: set video.input or video.camera")
	errTooSlow  = errors.New("the link is slower than the video, so frames are dropped up to each keyframe: lower the video's rate")
)

// camera sends the pictures of a transmission, from a clip or as they are pushed.
type camera struct {
	session *session // nil while nothing is sent
	began   time.Duration
	// next counts the frames of the clip, through all its rounds.
	next int
	// origin is added to a pushed frame's own time, once anchored.
	origin   time.Duration
	anchored bool

	waiting    [][]byte
	octets     int
	nextPacket time.Duration
	needsKey   bool
	sent       event.Burst
	// dropped counts frames since the radio's start.
	dropped uint64
}

func (c *Core) hasCamera() bool { return c.env.Clip != nil || c.env.Camera != nil }

func (c *Core) startCamera(s *session) {
	v := s.video
	if v.sender == nil {
		v.sender = h264.NewSender(s.videoType, v.stream.SSRC, v.stream.Seq, c.env.Rand.Uint32())
	}
	c.camera = camera{session: s, began: c.timerNow, needsKey: true, sent: event.Burst{SSRC: v.stream.SSRC}, dropped: c.camera.dropped}
	if c.env.Camera != nil {
		c.env.Camera(true)
	}
}

// stopCamera completes the frames that are under way.
func (c *Core) stopCamera() {
	k := &c.camera
	if k.session == nil {
		return
	}
	for len(k.waiting) > 0 {
		c.sendVideoPacket()
	}
	e := k.session.event(event.VideoSent)
	e.Burst, k.session = new(k.sent), nil
	c.emit(e)
	if c.env.Camera != nil {
		c.env.Camera(false)
	}
}

// CaptureVideo takes a frame from the camera, and does not keep it.
func (c *Core) CaptureVideo(now Time, f *h264.Frame) {
	c.begin(now)
	defer c.finish()
	v := c.of(monp.MCVideo)
	if v == nil || v.camera.session == nil {
		return
	}
	// A camera that was started again counts from 0 again.
	const astray = time.Second
	k := &v.camera
	if !k.anchored || (k.origin+f.Time-c.timerNow).Abs() > astray {
		k.origin, k.anchored = c.timerNow-f.Time, true
	}
	v.queueFrame(f, k.origin+f.Time)
	v.advanceCamera()
}

// CameraFault reports a camera that has failed. The transmission goes on, with speech alone until the next keyframe.
func (c *Core) CameraFault(now Time, err error) {
	c.Warn(now, "camera", err)
	if v := c.of(monp.MCVideo); v != nil {
		v.camera.needsKey, v.camera.anchored = true, false
	}
}

func (c *Core) clipDeadline() time.Duration {
	k, clip := &c.camera, c.env.Clip
	if k.session == nil || clip == nil || k.next >= len(clip.Frames) && !c.settings.Video.Loop {
		return ptt.Never
	}
	return k.began + time.Duration(k.next)*clip.Interval
}

func (c *Core) cameraDeadline() time.Duration {
	if len(c.camera.waiting) > 0 {
		return min(c.camera.nextPacket, c.clipDeadline())
	}
	return c.clipDeadline()
}

func (c *Core) advanceCamera() {
	k := &c.camera
	for ; c.clipDeadline() <= c.timerNow; k.next++ {
		clip := c.env.Clip
		i := k.next % len(clip.Frames)
		if late := c.timerNow - c.clipDeadline(); late > time.Second {
			k.dropFrame() // the machine stalled
		} else {
			c.queueFrame(&clip.Frames[i], k.began+time.Duration(k.next-i)*clip.Interval+clip.Frames[i].Time)
		}
	}
	for len(k.waiting) > 0 && k.nextPacket <= c.timerNow {
		if c.handed() > maxHanded {
			k.nextPacket = c.timerNow + slowestPace
			return
		}
		for range min(packetsAtOnce, len(k.waiting)) {
			k.nextPacket += min(slowestPace, spreadOver/time.Duration(len(k.waiting)))
			c.sendVideoPacket()
		}
	}
}

// handed is how much video the bearer has yet to send.
func (c *Core) handed() int {
	if queue, ok := c.env.Network.(interface{ Queued(radio.Class) int }); ok {
		return queue.Queued(radio.Video)
	}
	return 0
}

// videoBacklog is the most octets that may wait when a frame comes: half a second of the link.
func videoBacklog(s *config.Settings) int {
	if s.Radio.Type == config.RadioPC5 {
		return s.PC5Config().Capacity() / 8 / 2
	}
	return maxWaiting
}

func (k *camera) dropFrame() {
	k.needsKey = true
	k.sent.Lost++
	k.dropped++
}

// queueFrame sends a frame whole or not at all. What follows a dropped frame is of no use before the next keyframe.
func (c *Core) queueFrame(f *h264.Frame, at time.Duration) {
	k := &c.camera
	switch {
	case k.octets+c.handed() > c.maxVideoBacklog:
		c.warn("video", errTooSlow)
		k.dropFrame()
		return
	case k.needsKey && !f.Key:
		k.dropFrame()
		return
	case len(k.waiting) == 0:
		k.nextPacket = c.timerNow
	}
	k.needsKey = false
	k.sent.Frames++
	for _, packet := range k.session.video.sender.Packets(f, at) {
		k.waiting, k.octets = append(k.waiting, slices.Clone(packet)), k.octets+len(packet)
	}
}

func (c *Core) sendVideoPacket() {
	k := &c.camera
	packet, s := k.waiting[0], k.session
	k.waiting[0], k.waiting, k.octets = nil, k.waiting[1:], k.octets-len(packet)
	if packet, ok := s.seal(s.video.protect, false, packet); ok {
		pppp := uint8(ppppVideo)
		if isEmergency(s.call.Type) {
			pppp = ppppEmergencyVideo
		}
		c.send(s.remote.video, radio.Video, pppp, packet)
		k.sent.Packets++
	}
}
