// Package service is the radio as a systemd service: what it tells systemd,
// and where the Debian package keeps its files.
package service

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// statusInterval is the longest that `systemctl status` may lag behind the radio.
const statusInterval = 2 * time.Second

// InUnit tells whether systemd has started this process and listens to it.
func InUnit() bool { return os.Getenv("NOTIFY_SOCKET") != "" }

// Notify tells systemd that the radio is ready, and feeds its watchdog until
// ctx ends. Each feed needs an answer from the core, so a radio that hangs is
// restarted. A link that is down is no reason: the radio mends that itself.
// Outside a unit Notify returns at once.
func Notify(ctx context.Context, ask func() (gateway.Status, error)) {
	if !InUnit() {
		return
	}
	// A message that is lost shows as a missed feed, which is systemd's to judge.
	tell := func(state string) { _, _ = daemon.SdNotify(false, state) }
	tell(daemon.SdNotifyReady)
	defer tell(daemon.SdNotifyStopping)
	interval := statusInterval
	limit, _ := daemon.SdWatchdogEnabled(false) // 0 unless it is set, and for this process
	if limit > 0 {
		interval = min(interval, limit/4)
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for shown := ""; ; {
		if status, err := ask(); err == nil {
			if line := summary(&status); line != shown {
				shown = line
				tell("STATUS=" + line)
			}
			if limit > 0 {
				tell(daemon.SdNotifyWatchdog)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func summary(s *gateway.Status) string {
	line := s.User + ", link up: " + s.Link.Detail
	if !s.Link.Up {
		line = s.User + ", link down: " + s.Link.Detail
	}
	if s.MicrophoneFault != "" {
		line += "; no microphone: " + s.MicrophoneFault
	}
	// A line break would begin another assignment.
	return strings.Join(strings.Fields(line), " ")
}
