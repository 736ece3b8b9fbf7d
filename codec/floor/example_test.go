package floor_test

import (
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
)

func Example() {
	request := floor.Message{
		Type: floor.Request, SSRC: 0x22222222, UserID: "sip:bob@x.org",
		Present:  floor.HasPriority | floor.HasIndicator,
		Priority: 5, Indicator: floor.Normal | floor.Queueing,
	}
	datagram, err := request.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	heard, err := floor.Parse(datagram)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range heard {
		fmt.Println(m.Type, m.UserID, m.Priority, m.Indicator)
	}
	// Output: Floor Request sip:bob@x.org 5 normal,queueing
}
