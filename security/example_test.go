package security_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/security"
)

func Example() {
	key := security.NewGroupKey()
	stream := security.RandomStream() // a radio takes it from its Ledger
	alice, err := security.NewGroupSender(key, "sip:alice@example.org", security.MCPTT, stream)
	if err != nil {
		log.Fatal(err)
	}
	rtp := binary.BigEndian.AppendUint16([]byte{0x80, 97}, stream.Seq)
	rtp = binary.BigEndian.AppendUint32(append(rtp, 0, 0, 0, 0), stream.SSRC)
	wire, err := alice.ProtectRTP(nil, append(rtp, "speech"...))
	if err != nil {
		log.Fatal(err)
	}

	bob := security.NewGroupReceiver([]security.GroupKey{key}, security.MCPTT)
	heard, err := bob.UnprotectRTP(nil, wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(heard[12:]), bob.MadeBy(bob.Origin(), "sip:alice@example.org"))
	_, err = bob.UnprotectRTP(nil, wire)
	fmt.Println("replay refused:", errors.Is(err, security.ErrReplay))
	// Output:
	// speech true
	// replay refused: true
}
