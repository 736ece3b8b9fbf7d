package media_test

import (
	"fmt"
	"log"
	"time"

	"github.com/sidelink-gw/sidelink-gw/media"
)

func Example() {
	format := media.Format{Codec: media.L16, PayloadType: 97}
	sender, err := media.NewSender(format, 0x1234, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	receiver, err := media.NewReceiver(format, media.ReceiverOptions{MinDelay: 15 * time.Millisecond})
	if err != nil {
		log.Fatal(err)
	}

	sender.Begin(0)
	if err := receiver.Push(0, sender.Encode(&media.Frame{1, 2, 3})); err != nil {
		log.Fatal(err)
	}
	var heard media.Frame
	due := receiver.Deadline()
	_, ok := receiver.Pull(due, &heard)
	fmt.Println(due, ok, heard[:3])

	sender.Close()
	receiver.Close()
	// Output: 15ms true [1 2 3]
}
