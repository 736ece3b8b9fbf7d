package service

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// listen plays systemd, and returns a function that takes the messages so far.
func listen(t *testing.T) func() []string {
	t.Chdir(t.TempDir()) // a socket's path must be short
	conn, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: "notify"})
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	t.Setenv("NOTIFY_SOCKET", "notify")
	raw, err := conn.SyscallConn()
	must(t, err)
	return func() (messages []string) {
		must(t, raw.Control(func(fd uintptr) {
			for b := make([]byte, 512); ; {
				n, err := syscall.Read(int(fd), b)
				if err != nil {
					return
				}
				messages = append(messages, string(b[:n]))
			}
		}))
		return messages
	}
}

func TestTheWatchdogIsFedOnlyWhileTheCoreAnswers(t *testing.T) {
	take := listen(t)
	t.Setenv("WATCHDOG_USEC", "4000000")
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		answers := make(chan error)
		go Notify(ctx, func() (gateway.Status, error) {
			status := gateway.Status{User: "alice", Link: gateway.LinkStatus{Detail: "no carrier\nREADY=0"}}
			select {
			case err := <-answers:
				return status, err
			case <-ctx.Done():
				return status, gateway.ErrStopped
			}
		})
		expect := func(when string, want ...string) {
			t.Helper()
			synctest.Wait()
			if got := take(); !slices.Equal(got, want) {
				t.Errorf("%s: got %q, want %q", when, got, want)
			}
		}
		expect("at the start", "READY=1")
		answers <- nil
		expect("first answer", "STATUS=alice, link down: no carrier READY=0", "WATCHDOG=1")
		began := time.Now()
		answers <- nil
		expect("second answer", "WATCHDOG=1")
		if gap := time.Since(began); gap != time.Second {
			t.Errorf("fed after %v of 4 s", gap)
		}
		time.Sleep(time.Minute)
		expect("while the core hangs")
		answers <- errors.New("stopped")
		expect("after a refusal")
		answers <- nil
		expect("after it has recovered", "WATCHDOG=1")
		stop()
		expect("at the end", "STOPPING=1")
	})
}

func TestOutsideAUnitTheCoreIsLeftAlone(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "")
	must(t, os.Unsetenv("NOTIFY_SOCKET"))
	Notify(t.Context(), func() (gateway.Status, error) {
		t.Fatal("the core was asked")
		return gateway.Status{}, nil
	})
}
