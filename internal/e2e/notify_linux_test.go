package e2e

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// manager is systemd's end of the notify socket.
type manager struct {
	t    *testing.T
	conn *net.UnixConn
	env  []string
}

func newManager(t *testing.T) *manager {
	dir, err := os.MkdirTemp("", "notify-")
	must(t, err)
	socket := filepath.Join(dir, "socket")
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: socket})
	must(t, err)
	t.Cleanup(func() { _, _ = conn.Close(), os.RemoveAll(dir) })
	// The packaged radio is another user.
	must(t, os.Chmod(dir, 0o755))
	must(t, os.Chmod(socket, 0o666))
	return &manager{t, conn, []string{"NOTIFY_SOCKET=" + socket, "WATCHDOG_USEC=400000"}}
}

func (m *manager) await(prefix string) string {
	m.t.Helper()
	must(m.t, m.conn.SetReadDeadline(time.Now().Add(patience)))
	for b := make([]byte, 512); ; {
		n, err := m.conn.Read(b)
		if err != nil {
			m.t.Fatalf("no %s: %v", prefix, err)
		}
		if message := string(b[:n]); strings.HasPrefix(message, prefix) {
			return message
		}
	}
}

func TestARadioTellsSystemdThatItIsReadyAndAlive(t *testing.T) {
	m := newManager(t)
	alice := newTrial(t, 1).runOn(func(name string, args ...string) *exec.Cmd {
		cmd := exec.Command(name, args...)
		cmd.Env = append(os.Environ(), m.env...)
		return cmd
	}, "alice", "audio.codec=l16", "radio.address=127.15.0.1")
	if first := m.await(""); first != "READY=1" {
		t.Fatalf("the first message is %q", first)
	}
	m.await("STATUS=sip:alice@example.org, link up")
	must(t, alice.cmd.Process.Signal(syscall.SIGHUP))
	for range 3 {
		m.await("WATCHDOG=1")
	}
	alice.stop()
	m.await("STOPPING=1")
}
