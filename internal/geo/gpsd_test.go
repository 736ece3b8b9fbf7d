package geo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func tpv(device string, second int, lat float64) string {
	return fmt.Sprintf(`{"class":"TPV","device":%q,"mode":3,"time":"2026-05-01T10:00:%02d.000Z","lat":%g,"lon":16.5,"altHAE":215.04,"altMSL":170,"eph":4.75}`, device, second, lat)
}

func TestFollowsGPSDThroughItsFaults(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			mu     sync.Mutex
			fix    Fix
			tells  int
			server net.Conn
		)
		waiting := make(chan net.Conn, 1)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go follow(ctx, func() (net.Conn, error) {
			select {
			case conn := <-waiting:
				return conn, nil
			default:
				return nil, errors.New("connection refused")
			}
		}, 10*time.Second, func(f Fix) {
			mu.Lock()
			defer mu.Unlock()
			fix = f
			tells++
		})
		want := func(state FixState, position string) {
			t.Helper()
			synctest.Wait()
			mu.Lock()
			defer mu.Unlock()
			if fix.State != state || fix.Position.String() != position {
				t.Fatalf("%s at %q (%s), want %s at %q", fix.State, fix.Position, fix.Detail, state, position)
			}
		}
		say := func(line string) { _, _ = io.WriteString(server, line+"\r\n") }
		accept := func(greeting string) string {
			var client net.Conn
			server, client = net.Pipe()
			waiting <- client
			say(greeting)
			request, _ := bufio.NewReader(server).ReadString('\n')
			return request
		}
		const version, here, there = `{"class":"VERSION","proto_major":3}`, "48.1,16.5,215", "48.2,16.5,215"

		time.Sleep(time.Hour)
		if want(NoGPSD, ""); tells != 1 {
			t.Errorf("told %d times of one fault", tells)
		}
		if request := accept("220 mail ready"); request != "" {
			t.Errorf("sent %q to another service", request)
		}
		want(NoGPSD, "")
		if request := accept(version); request != watch {
			t.Fatalf("sent %q", request)
		}
		want(NoFix, "")
		say(tpv("a", 0, 48.1))
		say(`{"class":"TPV","device":"b","mode":1}`)
		say(tpv("b", 1, 10))
		say(`{"class":"SKY"`)
		want(HasFix, here)
		if got := string(fix.Position.Element()); got != "geo:48.1,16.5,215;u=4.8;t=1777629600" {
			t.Errorf("an alert would carry %s", got)
		}

		say(`{"class":"TPV","device":"a","mode":1,"lat":1,"lon":1}`)
		time.Sleep(9 * time.Second)
		want(NoFix, here)
		time.Sleep(time.Second)
		want(NoFix, "")

		for range 12 { // a receiver that has frozen
			say(tpv("a", 20, 48.2))
			time.Sleep(time.Second)
		}
		want(Stale, "")
		say(tpv("a", 40, 48.2))
		want(HasFix, there)

		say(strings.Repeat("x", maxReport))
		want(NoGPSD, there)
		accept(version)
		say(tpv("a", 43, 48.1))
		want(HasFix, here)
		time.Sleep(10 * time.Second)
		want(Stale, "")
	})
}

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b Position
		want float64
	}{
		{Position{}, Position{Latitude: 1}, 111195},
		{Position{Latitude: 60, Longitude: 179.995}, Position{Latitude: 60, Longitude: -179.995}, 556},
	} {
		if got := Distance(&c.a, &c.b); math.Abs(got-c.want) > 1 {
			t.Errorf("%v to %v: %g m", &c.a, &c.b, got)
		}
	}
}

func FuzzReport(f *testing.F) {
	f.Add([]byte(tpv("a", 0, 48.1)))
	f.Add([]byte(`{"class":"TPV","mode":2,"lat":-90,"lon":180,"epx":1e308,"epy":1e308}`))
	f.Fuzz(func(t *testing.T, line []byte) {
		r := parseReport(line)
		if p := r.position(); p != nil && FromElement(p.Element()) == nil {
			t.Errorf("no radio could read %s", p.Element())
		}
	})
}
