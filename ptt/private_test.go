package ptt

import (
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// No scenario can show this: a tester learns the callee's ports only from its answer.
func TestSpeechConnectsAPrivateCallOnlyOnceAccepted(t *testing.T) {
	r, key := newCallRadio("bob", 1, GroupConfig{}), privateKey("alice")
	r.hear(&monp.Message{
		Type: monp.PrivateCallSetupRequest, Commencement: monp.Manual, CallType: monp.PrivateCall, Caller: "alice", Callee: "bob", SDP: "offer",
	})
	r.MediaReceived(r.clock(), key)
	if call, _ := r.Call(key); !call.Incoming || r.up {
		t.Fatalf("speech while ringing left %+v", call)
	}
	if err := r.Accept(r.clock(), key); err != nil {
		t.Fatal(err)
	}
	r.MediaReceived(r.clock(), key)
	if call, _ := r.Call(key); !call.Established || !r.up {
		t.Errorf("speech after the answer left %+v", call)
	}
}
