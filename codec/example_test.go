package codec_test

import (
	"errors"
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// A GROUP CALL PROBE whose group ID claims 20 octets and has 3.
func ExampleError() {
	_, err := monp.Parse([]byte{0x01, 0x00, 0x14, 's', 'i', 'p'})
	if fault, ok := errors.AsType[*codec.Error](err); ok {
		fmt.Println(fault.Cause, fault.Field, fault.Offset)
	}
	// Output: truncated group 1
}

// Fields show a message without knowledge of its type.
func ExampleField() {
	m := monp.Message{Type: monp.PrivateCallRinging, CallID: 7, Caller: "sip:alice@example.org", Callee: "sip:bob@example.org"}
	for _, f := range m.Fields() {
		if f.Kind == codec.Text {
			fmt.Printf("%s: %q\n", f.Name, f.Value)
		} else {
			fmt.Printf("%s: %s\n", f.Name, f.Value)
		}
	}
	// Output:
	// call_id: 7
	// caller: "sip:alice@example.org"
	// callee: "sip:bob@example.org"
}
