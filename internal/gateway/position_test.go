package gateway

import (
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
)

func TestAlertCarriesTheFixAndFallsBack(t *testing.T) {
	r := newRig(t)
	alice := r.add("alice", nil, func(s *config.Settings) { s.Position = &geo.Position{Latitude: 1, Longitude: 2} })
	bob := r.add("bob", nil)
	want := func(position, source string) {
		t.Helper()
		r.run(15 * time.Second)
		if alerts := bob.status().Alerts; len(alerts) != 1 || alerts[0].Location.String() != position {
			t.Fatalf("bob lists %+v, want %s", alerts, position)
		}
		if s, e := alice.status(), alice.last(event.Located); s.PositionSource != source || e.Cause != source || e.Location.String() != position {
			t.Fatalf("the source is %q, and the last event %v", s.PositionSource, e)
		}
	}
	alice.do(Command{Action: "alert"})
	want("1,2", geo.FromSetting)
	alice.SetFix(r.time(), geo.Fix{State: geo.HasFix, Position: &geo.Position{Latitude: 3, Longitude: 4}})
	alice.do(Command{Action: "position", Position: "5,6"})
	want("3,4", geo.FromGPSD)
	alice.SetFix(r.time(), geo.Fix{State: geo.Stale})
	alice.SetFix(r.time(), geo.Fix{State: geo.NoGPSD})
	want("5,6", geo.FromSetting)
	if lost, state := alice.all(event.FixLost), alice.status().GPS.State; len(lost) != 1 || lost[0].Cause != "stale" || state != geo.NoGPSD {
		t.Errorf("events %v, state %s", lost, state)
	}
	alice.do(Command{Action: "position", Position: "none"})
	r.run(15 * time.Second)
	if own, known := alice.status().Position, bob.status().Alerts[0].Location; own != nil || known.String() != "5,6" {
		t.Errorf("alice is at %q, and bob last knew her at %q", own, known)
	}
}
