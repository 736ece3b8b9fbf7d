package config

import (
	"cmp"
	"errors"
	"os/exec"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/internal/video"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

const (
	// A call of MCVideo takes three even ports, for audio, control and video,
	// and the odd ones for their RTCP.
	videoCallPorts = 6
	maxAllowRemote = 256
)

// Video says where pictures come from and go to.
type Video struct {
	Enabled       bool       // take part in MCVideo
	Input         string     // Annex B or MP4 file; "" for none
	Clip          *h264.Clip // read from Input by Load
	Loop          bool
	Camera        string // a preset or a command; "" for none
	Width, Height int
	FPS           int
	Bitrate       int    // bits a second
	Output        string // Annex B file; "" for none
	MaxSize       int64  // octets, of the output's files together
	Player        string // a preset or a command; "" for none
	PayloadType   uint8
	MaxDuration   time.Duration // of one transmission; 0 for no limit
	AllowRemote   []string      // users who may turn our camera on; never changed in place
	PrivatePort   uint16        // calls take PrivatePortPairs blocks of six ports in turn
}

// GroupVideo holds a group's settings for MCVideo.
type GroupVideo struct {
	Port            uint16 // audio; +2 control; +4 video; +6, +8, +10 the same for broadcasts
	SelfArbitration bool
	Limit           int // senders at once
}

func defaultVideo() Video {
	return Video{Width: 640, Height: 480, FPS: 15, Bitrate: 500_000, MaxSize: gigabyte, PayloadType: 97, MaxDuration: 10 * time.Minute, PrivatePort: 49400}
}

// CameraCommand is the camera's program and arguments, or nil.
func (v *Video) CameraCommand() ([]string, error) {
	return video.CameraCommand(v.Camera, video.Format{Width: v.Width, Height: v.Height, FPS: v.FPS, Bitrate: v.Bitrate})
}

func (s *Settings) videoKeys() []key {
	v := &s.Video
	return []key{
		{"video.enabled", onOff(&v.Enabled), "Take part in MCVideo. On by itself when `input`, `camera`, `output` or `player` is set"},
		{"video.input", path(&v.Input, textOrOff), "H.264 file, Annex B or MP4, of at most 64 MiB, played from its start at each press"},
		{"video.loop", onOff(&v.Loop), "Start `input` again at its end"},
		{"video.camera", text(&v.Camera, textOrOff), "`rpicam`, `v4l2`, `v4l2:DEVICE`, or a command that prints H.264 in Annex B form. It runs only while the radio sends video"},
		{"video.width", whole(&v.Width, 64, 1920), "Picture width for the camera presets, even, 64 to 1920"},
		{"video.height", whole(&v.Height, 64, 1080), "Picture height for the camera presets, even, 64 to 1080"},
		{"video.fps", whole(&v.FPS, 1, 60), "Frames a second for the camera presets, and for an `input` that states none, 1 to 60"},
		{"video.bitrate", kilobits(&v.Bitrate), "The camera's rate in kbit/s, 16 to 8000"},
		{"video.output", path(&v.Output, textOrOff), "Annex B file that receives the video heard. Further senders at the same time go to `NAME-2.h264` and so on"},
		{"video.max_size", field(&v.MaxSize, parseSize, showSize), "Limit on the files of `output` together, from `1MB` to `1000GB`; there the recording stops"},
		{"video.player", text(&v.Player, textOrOff), "`ffplay`, or a command that reads H.264 in Annex B form. One runs for each sender"},
		{"video.payload_type", whole(&v.PayloadType, 96, 127), "RTP payload type of video in the calls that this radio starts, 96 to 127"},
		{"video.max_duration", duration(&v.MaxDuration, 0, 24*time.Hour), "Longest transmission, up to 24h; `0s` for no limit"},
		{"video.allow_remote", field(&v.AllowRemote, parseUsers, func(users []string) string { return strings.Join(users, " ") }).list(), "The users who may turn this radio's camera on, by pull or remote push. Default: nobody"},
		{"video.private_port", whole(&v.PrivatePort, 10000, 65536-videoCallPorts*PrivatePortPairs), "The first of 192 UDP ports for the media of private video calls, 10000 to 65344"},
	}
}

func (v *GroupVideo) keys() []key {
	return []key{
		{"video_port", whole(&v.Port, 1024, 65536-2*videoCallPorts), "The first of 12 UDP ports for the video calls and video broadcasts that this radio starts"},
		{"video_arbitration", choice(&v.SelfArbitration, option[bool]{"single", false}, option[bool]{"self", true}), "Who permits a video transmission: a `single` arbitrator, or each sender it`self`. The same on all the group's radios"},
		{"video_limit", whole(&v.Limit, 1, 8), "Radios that may send video at once, 1 to 8"},
	}
}

func textOrOff(s string) (string, error) {
	if isOff(s) {
		return "", nil
	}
	return anyText(s)
}

func kilobits(bits *int) value {
	k := *bits / 1000
	v := whole(&k, 16, 8000)
	set := v.set
	v.set = func(text string) error {
		if err := set(text); err != nil {
			return errors.New("write the rate in kbit/s, from 16 to 8000, with no unit")
		}
		*bits = k * 1000
		return nil
	}
	return v
}

func parseUsers(s string) ([]string, error) {
	var users []string
	for name := range strings.FieldsSeq(s) {
		var user string
		if err := uri(&user, "sip:bob@example.org").set(strings.TrimSuffix(name, ",")); err != nil {
			return nil, err
		}
		if users = append(users, user); len(users) > maxAllowRemote {
			return nil, errors.New("list at most 256 users")
		}
	}
	return users, nil
}

func (v *Video) hasDevice() bool { return cmp.Or(v.Input, v.Camera, v.Output, v.Player) != "" }

// followVideo turns MCVideo on for a radio that has a use for it, unless the user has spoken.
func (s *Settings) followVideo() {
	if _, written := s.origins["video.enabled"]; !written && s.Video.hasDevice() {
		s.Video.Enabled = true
	}
}

func (s *Settings) validateVideo(r *report) {
	v := &s.Video
	if !v.Enabled {
		if v.hasDevice() || len(v.AllowRemote) > 0 {
			r.warn(r.blame("video.enabled", "video.allow_remote"), "MCVideo is off, so the other video settings are ignored; set video.enabled to true")
		}
		return
	}
	if v.Input != "" && v.Camera != "" {
		s.disagree(r, []string{"video.camera", "video.input"}, "a radio has one source of video; keep one")
	}
	if _, err := v.CameraCommand(); err != nil {
		r.refuse("video.camera", "%v", err)
	}
	if _, err := video.PlayerCommand(v.Player); err != nil {
		r.refuse("video.player", "%v", err)
	}
	if v.Width%2 != 0 {
		r.refuse("video.width", "H.264 needs an even number")
	}
	if v.Height%2 != 0 {
		r.refuse("video.height", "H.264 needs an even number")
	}
	if v.PayloadType == s.Audio.PayloadType {
		s.disagree(r, []string{"video.payload_type", "audio.payload_type"}, "speech and video have the same payload type; give each its own")
	}
	if len(v.AllowRemote) > 0 && s.Security.Media == MediaNone {
		r.warn("video.allow_remote", "without encryption, anyone in range can give one of these names and watch")
	}
	s.validateVideoPorts(r)
}

// validateVideoPorts keeps each block of video ports clear of the others that are used at the same address.
func (s *Settings) validateVideoPorts(r *report) {
	type block struct {
		key          string
		first, count int
	}
	apart := func(b block, others ...block) {
		if b.first <= monp.Port && monp.Port < b.first+b.count {
			r.refuse(b.key, "the %d ports from here include %d, that of call signalling; choose others", b.count, monp.Port)
		}
		for _, o := range others {
			if b.first < o.first+o.count && o.first < b.first+b.count {
				s.disagree(r, []string{b.key, o.key}, "video takes the ports %d to %d, and MCPTT uses one of them too; move the one or the other", b.first, b.first+b.count-1)
			}
		}
	}
	apart(block{"video.private_port", int(s.Video.PrivatePort), videoCallPorts * PrivatePortPairs},
		block{"calls.private_port", int(s.Calls.PrivatePort), 4 * PrivatePortPairs})
	for i, g := range s.Groups {
		one := func(name string, port uint16) block { return block{groupKey(i, name), int(port), 1} }
		apart(block{groupKey(i, "video_port"), int(g.Video.Port), 2 * videoCallPorts},
			one("audio_port", g.AudioPort), one("floor_port", g.FloorPort),
			one("broadcast_audio_port", g.BroadcastAudioPort), one("broadcast_floor_port", g.BroadcastFloorPort))
	}
}

// loadVideo reads the clip and looks for the programs.
func (s *Settings) loadVideo(r *report) {
	v := &s.Video
	if !v.Enabled {
		return
	}
	if v.Input != "" {
		if err := regularFile(v.Input); err != nil {
			r.refuse("video.input", "cannot read %s: %v; name an H.264 file, or a camera in video.camera", v.Input, err)
		} else if v.Clip, err = h264.ReadFile(v.Input, float64(v.FPS)); err != nil {
			r.refuse("video.input", "%v", err)
		} else if gap := keyframeGap(v.Clip); gap > 3*time.Second {
			r.warn("video.input", "has %.1f s without a keyframe, for which one lost packet can stop the picture; encode it with more, as ffmpeg's -g 15 does", gap.Seconds())
		}
	}
	lookFor := func(key string, command []string) {
		if len(command) == 0 {
			return
		}
		if _, err := exec.LookPath(command[0]); err != nil {
			r.warn(key, "there is no program %s; install it, or give its full path", command[0])
		}
	}
	camera, _ := v.CameraCommand() // validateVideo has reported any fault
	player, _ := video.PlayerCommand(v.Player)
	lookFor("video.camera", camera)
	lookFor("video.player", player)
	s.warnOfVideoRate(r)
}

func keyframeGap(c *h264.Clip) time.Duration {
	run, longest := 0, 0
	for _, f := range c.Frames {
		if run++; f.Key {
			run = 1
		}
		longest = max(longest, run)
	}
	return time.Duration(longest) * c.Interval
}

func (s *Settings) warnOfVideoRate(r *report) {
	v := &s.Video
	if s.Radio.Type != RadioPC5 || v.Clip == nil && v.Camera == "" {
		return
	}
	key, rate, fps := r.blame("video.bitrate", "video.camera"), v.Bitrate, v.FPS
	if v.Clip != nil {
		key, rate, fps = "video.input", v.Clip.Bitrate(), int(time.Second/v.Clip.Interval)
	}
	// Each frame ends in a packet that is half full on average.
	const payloadBits = 8 * 1186
	packets := rate/payloadBits + (fps+1)/2
	need := rate + 8*s.packetHeaders()*max(packets, fps) + s.speechRate()
	if have := s.PC5Config().Capacity(); have > 0 && need > have {
		r.warn(key, "video at %d kbit/s needs %d with speech and headers, and one radio can send %d, so frames will be dropped; lower the rate, or raise pc5.bandwidth or pc5.max_mcs", rate/1000, (need+999)/1000, have/1000)
	}
}

// videoOutputs are the files that video.output may write.
func (s *Settings) videoOutputs() (files []namedFile) {
	if s.Video.Enabled && s.Video.Output != "" {
		for _, name := range video.FileNames(s.Video.Output) {
			files = append(files, namedFile{"video.output", name})
		}
	}
	return files
}
