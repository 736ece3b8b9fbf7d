package mcpc_test

import (
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
)

// A server connects a group call, and the client accepts it.
func Example() {
	connect := mcpc.Message{
		Type: mcpc.Connect, AckRequired: true, SSRC: 1,
		SessionType: mcpc.Prearranged, Session: "sip:call-7@example.org", Group: "sip:fire@example.org",
	}
	datagram, err := connect.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	messages, err := mcpc.Parse(datagram)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(messages[0].Type, messages[0].SessionType, messages[0].Group)

	answer := mcpc.Message{Type: mcpc.Acknowledge, SSRC: 2, Reason: mcpc.Accepted}
	if datagram, err = answer.Append(nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", datagram)
	// Output:
	// Connect prearranged sip:fire@example.org
	// 82 cc 00 03 00 00 00 02 4d 43 50 43 06 02 00 00
}
