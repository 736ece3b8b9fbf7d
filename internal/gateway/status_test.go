package gateway

import (
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

func TestOneWayLinkDoesNotReadAsHealthy(t *testing.T) {
	r := newRig(t)
	alice, bob := r.add("alice", noise(1, 20*time.Second)), r.add("bob", nil)
	alice.press()
	r.run(time.Second)
	for _, want := range []sidelink.State{sidelink.OneWay, sidelink.Healthy} {
		r.extra = func(_ radio.Datagram, to *node) time.Duration {
			if to == alice && want == sidelink.OneWay {
				return -1
			}
			return 0
		}
		bob.talk(alice.settings.Timers.Get(ptt.XT201) + time.Second)
		status := bob.status()
		if status.setSidelink(sidelink.Status{State: sidelink.Healthy}); status.Sidelink.State != want {
			t.Errorf("the link reads as %s, not %s", status.Sidelink.State, want)
		}
	}
}
