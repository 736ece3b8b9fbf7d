package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/video"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

const picturesName = "bob.h264"

// readClip returns nil for a demo without video.
func readClip(options Options) (*h264.Clip, error) {
	const usualRate = 25 // for a stream that names none
	switch {
	case options.VideoInput == "" && (options.Video || options.Serve != ""):
		return video.DemoClip()
	case options.VideoInput == "":
		return nil, nil
	}
	if input, err := os.Stat(options.VideoInput); err == nil {
		if output, err := os.Stat(filepath.Join(options.Out, picturesName)); err == nil && options.Out != "" && os.SameFile(input, output) {
			return nil, fmt.Errorf("the demo would overwrite its input %s: choose another --out", options.VideoInput)
		}
	}
	clip, err := h264.ReadFile(options.VideoInput, usualRate)
	if err == nil && clipLength(clip) > longestInput {
		err = fmt.Errorf("%s lasts %s: the demo takes at most %s", options.VideoInput, clipLength(clip), longestInput)
	}
	return clip, err
}

func clipLength(clip *h264.Clip) time.Duration {
	return time.Duration(len(clip.Frames)) * clip.Interval
}

// playVideo is the story with video: alice transmits until both speech and clip are over.
func playVideo(ctx context.Context, team *team, t *timeline, length time.Duration) error {
	err := team.radios[alice].Do(gateway.Command{Action: "press", Video: true})
	if err == nil {
		err = t.await(ctx, alice, event.FloorGranted)
	}
	if err == nil {
		err = t.follow(ctx, t.at(alice, event.FloorGranted)+max(length, clipLength(team.clip)))
	}
	if err == nil {
		err = errors.Join(team.radios[alice].Do(gateway.Command{Action: "release", Video: true}), t.await(ctx, alice, event.TalkEnded))
	}
	for listener := bob; listener < len(team.radios) && err == nil; listener++ {
		err = errors.Join(t.await(ctx, listener, event.ListenEnded), t.await(ctx, listener, event.VideoEnded))
	}
	return err
}

func (t *timeline) judgePictures(listener int) error {
	total, seen := len(t.team.clip.Frames), t.first[listener][event.VideoEnded].Burst.Frames
	// On the sidelink one lost block withholds all up to the next keyframe.
	if seen < total && (t.team.air == nil || seen < total*3/4) {
		return fmt.Errorf("%s saw %d of alice's %d pictures", names[listener], seen, total)
	}
	fmt.Fprintf(t.w, "Video:         %s saw %d of %d pictures, the first %s after the first speech\n", names[listener], seen, total,
		event.Millis(t.at(listener, event.VideoStarted)-t.at(listener, event.ListenStarted)))
	return nil
}
