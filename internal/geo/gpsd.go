package geo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"
)

const (
	redialAfter = 2 * time.Second
	dialLimit   = 5 * time.Second
	maxReport   = 64 << 10 // the longest, a sky view, has a few thousand octets
	watch       = `?WATCH={"enable":true,"json":true};` + "\n"
)

var errNotGPSD = errors.New("what answers there is not gpsd")

// FollowGPSD tells of each change in the fix that the gpsd at address gives,
// until ctx ends. It reconnects for ever. A position lasts for maxAge.
func FollowGPSD(ctx context.Context, address string, maxAge time.Duration, tell func(Fix)) {
	dialer := net.Dialer{Timeout: dialLimit} // its keep-alives find a host that has vanished
	follow(ctx, func() (net.Conn, error) { return dialer.DialContext(ctx, "tcp", address) }, maxAge, tell)
}

// news is a report, or the end of a connection.
type news struct {
	report report
	err    error
}

func follow(ctx context.Context, dial func() (net.Conn, error), maxAge time.Duration, tell func(Fix)) {
	incoming := make(chan news)
	pass := func(n news) {
		select {
		case incoming <- n:
		case <-ctx.Done():
		}
	}
	var reader sync.WaitGroup
	defer reader.Wait()
	reader.Go(func() {
		for ctx.Err() == nil {
			pass(news{err: listen(ctx, dial, pass)})
			select {
			case <-time.After(redialAfter):
			case <-ctx.Done():
			}
		}
	})

	var t tracker
	age := time.NewTimer(maxAge)
	defer age.Stop()
	for {
		was := t.Fix
		select {
		case <-ctx.Done():
			return
		case <-age.C:
			t.expire()
		case n := <-incoming:
			switch {
			case n.err != nil:
				t.State, t.Detail = NoGPSD, fmt.Sprintf("%v: start gpsd, or correct gpsd.address", n.err)
			case n.report.Class == "VERSION":
				t.State, t.Detail = NoFix, "gpsd has given no position yet: if that lasts, check that it has a receiver"
			case t.take(&n.report):
				age.Reset(maxAge)
			}
		}
		if t.Fix != was && ctx.Err() == nil {
			tell(t.Fix)
		}
	}
}

// listen passes on the reports of one connection, and returns why it ended.
func listen(ctx context.Context, dial func() (net.Conn, error), pass func(news)) error {
	conn, err := dial()
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, maxReport)

	// gpsd speaks first, so nothing is sent to any other service.
	if err := conn.SetDeadline(time.Now().Add(dialLimit)); err != nil {
		return err
	}
	lines.Scan()
	greeting := parseReport(lines.Bytes())
	if greeting.Class != "VERSION" {
		return errNotGPSD
	}
	if _, err := io.WriteString(conn, watch); err != nil {
		return err
	}
	if err := conn.SetDeadline(time.Time{}); err != nil {
		return err
	}
	pass(news{report: greeting})
	for lines.Scan() {
		pass(news{report: parseReport(lines.Bytes())})
	}
	if err := lines.Err(); err != nil {
		return err
	}
	return errors.New("gpsd closed the connection")
}
