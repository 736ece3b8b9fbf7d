package server

import (
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
)

const (
	reportEvery = 200 * time.Millisecond
	// stuckAfter so many reports with no subframe, the device or the loop has stalled.
	stuckAfter = 5
	// hungAfter so many, the device is given up, and silence has the gateway restart the modem.
	hungAfter = 50
)

// phase is what the runner is doing.
type phase int

const (
	waiting  phase = iota // for a gateway, an Ack, the FFT plans or a device to open
	inDevice              // in a call of an open device
	working
)

func (s *server) enter(p phase) {
	s.mu.Lock()
	s.phase = p
	s.progress++
	s.mu.Unlock()
}

// publish makes r the report of a wish, unless the gateway has another by now. A new state is told at once.
func (s *server) publish(w wish, r modemlink.Report) {
	s.mu.Lock()
	if w != s.wish {
		s.report.Counters = r.Counters
		s.mu.Unlock()
		return
	}
	before := s.report
	if s.report = r; s.session.told != r.State {
		s.session.tell(r)
	}
	s.mu.Unlock()
	if r.State != before.State || r.Detail != before.Detail || r.SLSSID != before.SLSSID {
		if r.State == modemlink.NoDevice {
			s.log.Info("no device", "detail", r.Detail)
		} else {
			s.log.Info(string(r.State), "slss_id", r.SLSSID, "offset_hz", int(r.OffsetHz), "detail", r.Detail)
		}
	}
}

// keepReporting is silent while the loop hangs in its own work, so that the gateway restarts the modem.
func (s *server) keepReporting(g *session) {
	ticker := time.NewTicker(reportEvery)
	defer ticker.Stop()
	var progress uint64
	for idle := 0; ; {
		select {
		case <-g.gone:
			return
		case <-ticker.C:
		}
		s.mu.Lock()
		if idle++; s.progress != progress {
			progress, idle = s.progress, 0
		}
		switch {
		case idle < stuckAfter || s.phase == waiting:
			g.tell(s.report)
		case s.phase == inDevice && idle < hungAfter:
			g.tell(modemlink.Report{State: modemlink.NoDevice, Detail: "the device is open but gives no samples; a zmq or lockstep one waits for its peers", Counters: s.report.Counters})
		}
		s.mu.Unlock()
	}
}
