package h264_test

import (
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/media/h264"
)

// A clip goes out as RTP, and comes back in decoding order, each frame with the time at which to show it.
func Example() {
	clip, err := h264.ReadFile("testdata/tiny.mp4", 25)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d×%d, %d frames\n", clip.Width, clip.Height, len(clip.Frames))

	sender, receiver := h264.NewSender(96, 0x1234, 0, 0), h264.NewReceiver()
	for _, frame := range clip.Frames {
		for _, packet := range sender.Packets(&frame, frame.Time) {
			if err := receiver.Push(frame.Time, packet); err != nil {
				log.Fatal(err)
			}
		}
	}
	for {
		frame, ok := receiver.Pull(receiver.Deadline())
		if !ok {
			break
		}
		fmt.Println(frame.Time, "keyframe:", frame.Key)
	}
	// Output:
	// 16×16, 4 frames
	// 0s keyframe: true
	// 120ms keyframe: false
	// 40ms keyframe: false
	// 80ms keyframe: false
}
