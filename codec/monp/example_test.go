package monp_test

import (
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

func Example() {
	probe := monp.Message{Type: monp.GroupCallProbe, Group: "sip:g@x"}
	datagram, err := probe.Append(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x\n", datagram)

	heard, err := monp.Parse(datagram)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(heard.Service, heard.Type, heard.Group)

	_, err = monp.Parse(datagram[:6])
	fmt.Println(err)
	// Output:
	// 0100077369703a674078
	// MCPTT GROUP CALL PROBE sip:g@x
	// group at offset 1: truncated: needs 7 octets, 3 left
}
