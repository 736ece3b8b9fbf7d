package config

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestFirstFormatOfVideo(t *testing.T) {
	file := folder(t, read(t, "testdata/format-1-video.yaml"))
	got := load(t, file)
	want := *got
	want.Video = Video{
		Enabled: true, Loop: true, Camera: "v4l2:/dev/video2", Width: 320, Height: 240, FPS: 10, Bitrate: 200_000,
		Output: beside(file, "seen.h264"), MaxSize: 20e6, Player: "sh -c 'cat > /dev/null'", PayloadType: 100, MaxDuration: time.Minute,
		AllowRemote: []string{"sip:bob@example.org", "sip:carol@example.org"}, PrivatePort: 52000,
	}
	same(t, *got, want)
	if g := got.Groups[0].Video; g != (GroupVideo{50000, true, 3}) {
		t.Errorf("%+v", g)
	}

	var shown bytes.Buffer
	must(t, got.WriteYAML(&shown))
	must(t, os.WriteFile(file, shown.Bytes(), 0o600))
	same(t, *load(t, file), want)
}

func TestVideoIsOnWhenItHasAUse(t *testing.T) {
	file := folder(t, essentials)
	clip, err := filepath.Abs("../video/demo.h264")
	must(t, err)
	if s := load(t, file); s.Video.Enabled {
		t.Error("on by default")
	}
	if s := load(t, file, "video.input="+clip); !s.Video.Enabled || len(s.Video.Clip.Frames) != 120 {
		t.Error("off with an input")
	}
	if s := load(t, file, "video.input="+clip, "video.enabled=off"); s.Video.Enabled {
		t.Error("on against the user's word")
	}
}

func TestVideoFaults(t *testing.T) {
	file := folder(t, essentials)
	text := beside(file, "seen-2.h264")
	must(t, os.WriteFile(text, []byte("hello"), 0o600))
	for overrides, want := range map[string]string{
		"video.input=" + text: "not H.264",
		"video.input=" + text + ";video.output=" + beside(file, "seen.h264"): "would be overwritten",
		"video.input=" + text + ";video.camera=rpicam":                       "one source of video",
		"video.camera=/dev/video0":                                           "write v4l2:/dev/video0",
		"video.player=cat | cat":                                             "sh -c",
		"video.width=321":                                                    "even",
		"video.bitrate=500000":                                               "kbit/s",
		"video.payload_type=96":                                              "same payload type",
		"video.allow_remote=bob":                                             "write a URI",
		"video.private_port=49326":                                           "calls.private_port",
		"groups.0.video_port=49158":                                          "broadcast_floor_port",
		"groups.0.audio_port=49171":                                          "49160 to 49171",
		"groups.0.video_port=8800":                                           "call signalling",
	} {
		if _, _, err := Load(file, strings.Split("video.enabled=on;"+overrides, ";")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", overrides, want, err)
		}
	}
	load(t, file, "groups.0.audio_port=49160") // free while video is off
}

func TestWarnsOfVideoBeyondTheSidelink(t *testing.T) {
	file := folder(t, essentials)
	for overrides, want := range map[string]bool{
		"radio.type=pc5;video.bitrate=2000;pc5.bandwidth=50":       true,
		"radio.type=pc5;video.bitrate=100;pc5.bandwidth=50":        false,
		"radio.type=multicast;video.bitrate=8000;pc5.bandwidth=50": false,
	} {
		_, warnings, err := Load(file, strings.Split("video.camera=rpicam;"+overrides, ";"))
		must(t, err)
		if strings.Contains(fmt.Sprint(warnings), "frames will be dropped") != want {
			t.Errorf("%s: %v", overrides, warnings)
		}
	}
}
