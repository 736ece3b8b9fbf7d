package e2e

import (
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// soak is a tone link that stays up, and what is done to it.
type soak struct {
	*toneLink
	b     *testing.B
	tr    *trial
	flood *flooder
}

// BenchmarkSoak keeps two radios up for 20 minutes of faults, with a measured
// burst after each. It reports the medians of the second and the last quarter,
// because in the first the radios' tables and heaps are still filling.
func BenchmarkSoak(b *testing.B) {
	const length = 20 * time.Minute
	tr := newTrial(b, 3)
	writeWAV(b, tr.path("carol", "speech.wav"), make([]int16, 160)) // so that only alice makes an onset
	s := &soak{toneLink: newToneLink(b, tr), b: b, tr: tr}
	s.flood = newFlooder(b, tr, s.listener)
	faults := []func(){s.killTalker, s.stallListener, s.stopTalker, s.reloadKeys, s.floodBriefly, s.dropClients, s.rejoinCall}
	var quarters [4]map[string][]float64
	for i := range quarters {
		quarters[i] = map[string][]float64{}
	}
	rounds := 0
	for began := time.Now(); time.Since(began) < length; rounds++ {
		readings := quarters[time.Since(began)*4/length]
		faults[rounds%len(faults)]()
		time.Sleep(time.Second)
		delay, _, _ := s.talk(func() { time.Sleep(time.Second) })
		readings["delay-ms"] = append(readings["delay-ms"], delay.Seconds()*1000)
		for role, p := range map[string]*process{"talker-": s.talker, "listener-": s.listener} {
			for name, value := range p.vitals() {
				readings[role+name] = append(readings[role+name], value)
			}
			for len(p.lines) > 0 {
				<-p.lines
			}
		}
	}
	for label, readings := range map[string]map[string][]float64{"early-": quarters[1], "late-": quarters[3]} {
		for name, values := range readings {
			slices.Sort(values)
			b.ReportMetric(values[len(values)/2], label+name)
		}
	}
	b.ReportMetric(float64(rounds), "faults")
	b.ReportMetric(0, "ns/op")
}

// vitals reads what would show a leak from /metrics.
func (p *process) vitals() map[string]float64 {
	answer, err := http.Get("http://" + strings.TrimPrefix(p.api, "http://") + "/metrics")
	must(p.t, err)
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	must(p.t, err)
	read := func(name string) float64 {
		_, rest, _ := strings.Cut(string(text), "\nsidelink_process_"+name+" ")
		line, _, _ := strings.Cut(rest, "\n")
		value, err := strconv.ParseFloat(line, 64)
		must(p.t, err)
		return value
	}
	return map[string]float64{
		"MB": read("resident_memory_bytes") / 1e6, "heap-MB": read("live_heap_bytes") / 1e6,
		"goroutines": read("goroutines"), "descriptors": read("open_fds"),
	}
}

// startCarol runs her at the address that the others know, and has her talk.
func (s *soak) startCarol(first func(carol *process)) *process {
	s.tr.count = 2
	carol := s.tr.run("carol")
	first(carol)
	carol.ctl("press")
	s.bob.await(func(e *event.Event) bool {
		return e.Kind == event.ListenStarted && e.Group != "" && strings.Contains(e.User, "carol")
	})
	return carol
}

func (s *soak) killTalker() {
	carol := s.startCarol(func(*process) {})
	must(s.b, carol.cmd.Process.Kill())
	_ = carol.cmd.Wait() // it tells of the kill
	s.bob.await(kind(event.ListenEnded))
}

// stopTalker has carol raise an alert and make a secure private call first.
func (s *soak) stopTalker() {
	s.startCarol(func(carol *process) {
		carol.ctl("alert")
		s.bob.await(kind(event.AlertRaised))
		carol.ctl("cancel-alert")
		carol.ctl("private", "bob")
		carol.await("private with bob: started a call")
		carol.ctl("hangup", "bob")
		carol.await("private with bob: call ended")
	}).stop()
	s.bob.await(kind(event.ListenEnded))
}

func (s *soak) stallListener() {
	s.talk(func() {
		must(s.b, s.listener.cmd.Process.Signal(syscall.SIGSTOP))
		time.Sleep(2 * time.Second)
		must(s.b, s.listener.cmd.Process.Signal(syscall.SIGCONT))
		time.Sleep(time.Second)
	})
}

func (s *soak) reloadKeys() {
	s.talk(func() {
		must(s.b, s.talker.cmd.Process.Signal(syscall.SIGHUP))
		must(s.b, s.listener.cmd.Process.Signal(syscall.SIGHUP))
		s.alice.await(kind(event.KeysReloaded))
		s.bob.await(kind(event.KeysReloaded))
	})
}

// floodBriefly then waits until the radios believe signalling again.
func (s *soak) floodBriefly() {
	stop := s.flood.start(s.b)
	time.Sleep(2 * time.Second)
	stop()
	time.Sleep(6 * time.Second)
}

func (s *soak) dropClients() {
	for range 20 {
		events, err := s.bob.client.Events(s.b.Context(), true)
		must(s.b, err)
		must(s.b, events.Close())
	}
}

func (s *soak) rejoinCall() {
	for _, r := range []remote{s.alice, s.bob} {
		r.do("hangup")
	}
	for _, r := range []remote{s.alice, s.bob} {
		r.do("call")
	}
}
