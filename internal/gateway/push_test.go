package gateway

import (
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

func TestAPullLeavesAPressWithItsOwner(t *testing.T) {
	r := newRig(t)
	alice := r.addViewer("alice", nil)
	bob := r.addViewer("bob", nil, func(s *config.Settings) { s.Video.AllowRemote = []string{alice.settings.User} })
	bob.talk(time.Second) // so that alice learns his address
	alice.do(Command{Action: "pull", User: "bob", Manual: true})
	r.run(time.Second)
	bob.do(Command{Action: "accept", User: "alice", Video: true})
	bob.do(Command{Action: "press", Group: "fire", Video: true, Owner: 7})
	r.run(time.Second)
	if bob.do(Command{Action: "release", Video: true, Owner: 7}); bob.status().Video.Pressed {
		t.Error("the camera stays on after its client's release")
	}
}
