package video

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

func view(t *testing.T, frames []h264.Frame) (heading Heading, mp4 []byte) {
	v, other := NewViewer(), demoFrames(t)
	for i := range frames {
		v.Add(alice, "alice", &frames[i])
		v.Add(bob, "bob", &other[i+1])
	}
	v.Add(alice, "alice", nil)
	var out bytes.Buffer
	must(t, v.Play(t.Context(), func(h Heading) { heading = h }, &out))
	return heading, out.Bytes()
}

func TestViewerGetsIdenticalPicturesOnATimelineWithoutGaps(t *testing.T) {
	for options, codec := range map[string]string{"-profile:v baseline": "42c00d", "-bf 3 -x264-params b-adapt=0": "64000d"} {
		clip, err := h264.ReadFile(testenv.Encode(t, "clip.mp4", "-t 2 -g 10 "+options), 25)
		must(t, err)
		frames := slices.Delete(clip.Frames, 15, 30) // as after a loss
		heading, mp4 := view(t, frames)
		if want := (Heading{alice, "alice", `video/mp4; codecs="avc1.` + codec + `"`}); heading != want {
			t.Errorf("%+v", heading)
		}
		if !slices.Equal(testenv.Pictures(t, save(t, "seen.mp4", mp4)), testenv.Pictures(t, save(t, "sent.h264", join(frames)))) {
			t.Errorf("%s: other pictures", options)
		}
		var parts fmp4.Parts
		must(t, parts.Unmarshal(mp4[bytes.Index(mp4, []byte("moof"))-4:]))
		for i, p := range parts {
			track, want := p.Tracks[0], frames[i].Time
			if i >= 15 {
				want -= 15 * clip.Interval
			}
			if s := track.Samples[0]; track.BaseTime != uint64(i*3600) || s.Duration != 3600 || int64(i*3600)+int64(s.PTSOffset) != ticks(want) || s.IsNonSyncSample == frames[i].Key {
				t.Fatalf("%s: frame %d at %d%+d for %d", options, i, track.BaseTime, s.PTSOffset, s.Duration)
			}
		}
	}
}

func TestViewerStopsWhereThePictureSizeChanges(t *testing.T) {
	small, err := h264.ReadFile(testenv.Encode(t, "clip.h264", "-t 0.4 -s 160x120"), 25)
	must(t, err)
	for i := range small.Frames {
		small.Frames[i].Time += time.Second
	}
	_, mp4 := view(t, slices.Concat(demoFrames(t)[:20], small.Frames))
	if n := len(testenv.Pictures(t, save(t, "seen.mp4", mp4))); n != 20 {
		t.Errorf("%d pictures", n)
	}
}
