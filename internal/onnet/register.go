package onnet

import (
	"context"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	redial       = 250 * time.Millisecond
	afterRefusal = 30 * time.Second // a wrong password must not be tried in a hurry
	farewell     = time.Second
)

// run keeps a link up until Close.
func (c *Client) run() {
	var port uint16
	for c.ctx.Err() == nil {
		l, err := c.dial(port)
		if port = 0; err == nil {
			port, err = l.local.Port(), c.serve(l)
		}
		if c.ctx.Err() != nil {
			return
		}
		c.mu.Lock()
		c.report(err)
		c.mu.Unlock()
		pause := redial
		if s := status(err); s >= 500 {
			pause = patience
		} else if s != 0 {
			pause = afterRefusal
		}
		select {
		case <-time.After(pause):
		case <-c.ctx.Done():
		}
	}
}

// serve registers over a link, and returns why the link ended.
func (c *Client) serve(l *link) error {
	var pumps sync.WaitGroup
	c.mu.Lock()
	c.link = l
	if c.cfg.Transport == "udp" {
		c.after(&l.renew, patience, func() {
			if !l.heard {
				l.fail(ErrLost)
			}
		})
	}
	c.register(c.cfg.Expires)
	c.mu.Unlock()
	pumps.Go(l.readAll)
	pumps.Go(l.writeAll)
	ticker := time.NewTicker(c.cfg.KeepAlive)
	defer ticker.Stop()
	for l.ctx.Err() == nil {
		select {
		case <-ticker.C:
			c.probe(l)
		case <-c.ctx.Done():
			c.unregister(l)
		case <-l.ctx.Done():
		}
	}
	err := context.Cause(l.ctx)
	c.mu.Lock()
	c.drop(l, err)
	c.mu.Unlock()
	_ = l.conn.SetDeadline(time.Now()) // TLS would wait to say goodbye
	_ = l.conn.Close()
	pumps.Wait()
	return err
}

// probe counts intervals, not time, so that a stalled host does not blame the server.
func (c *Client) probe(l *link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l.silent++; time.Duration(l.silent)*c.cfg.KeepAlive > c.cfg.DeadAfter {
		l.fail(ErrLost)
	} else if c.registered {
		l.write(c.newDialog(c.binding.target).request(sip.OPTIONS))
	}
}

// drop forgets all that went over a link.
func (c *Client) drop(l *link, err error) {
	c.registered = false
	for _, g := range c.groups {
		if g.call != nil {
			g.call.end(err)
		}
	}
	for _, d := range c.dialogs {
		d.end(err)
	}
	l.renew.stop()
	l.resume.stop()
	for _, t := range l.clients {
		t.done = nil
		t.tx.Terminate()
	}
	for _, tx := range l.servers {
		tx.Terminate()
	}
	c.named.Clear()
}

func seconds(d time.Duration) string { return strconv.Itoa(int(d / time.Second)) }

// parseSeconds reads the number that starts a header such as Session-Expires, or gives 0.
func parseSeconds(text string) time.Duration {
	var n uint32
	if _, err := fmt.Sscanf(text, "%d", &n); err != nil {
		return 0
	}
	return time.Duration(n) * time.Second
}

func (c *Client) registerRequest(expires time.Duration) *sip.Request {
	return c.binding.request(sip.REGISTER, c.link.contact(), sip.NewHeader("Expires", seconds(expires)), sip.NewHeader("Allow", allow))
}

func (c *Client) register(expires time.Duration) {
	l := c.link
	c.binding.send(c.registerRequest(expires), func(res *sip.Response, err error) {
		if c.ctx.Err() != nil {
			return
		}
		if status(err) == sip.StatusIntervalToBrief {
			if least := parseSeconds(mcsip.Header(res, "Min-Expires")); least > expires && expires == c.cfg.Expires {
				c.register(least)
				return
			}
		}
		if err != nil {
			l.fail(err)
			return
		}
		c.after(&l.renew, max(l.granted(res, expires), time.Second)/2, func() { c.register(expires) })
		if c.registered {
			return
		}
		if c.registered = true; c.cfg.PreEstablished != "" {
			c.preEstablish()
		} else {
			c.report(nil)
		}
	})
}

// granted is how long the registrar keeps our contact (RFC 3261 10.2.4).
func (l *link) granted(res *sip.Response, asked time.Duration) time.Duration {
	text := mcsip.Header(res, "Expires")
	for _, h := range res.GetHeaders("Contact") {
		if contact, ok := h.(*sip.ContactHeader); ok && contact.Address.Port == int(l.local.Port()) && contact.Params.Has("expires") {
			text, _ = contact.Params.Get("expires")
		}
	}
	if d := parseSeconds(text); d > 0 {
		return min(d, asked)
	}
	return asked
}

func (c *Client) unregister(l *link) {
	defer l.fail(context.Canceled)
	c.mu.Lock()
	if !c.registered {
		c.mu.Unlock()
		return
	}
	c.registered = false
	l.renew.stop()
	for _, g := range c.groups {
		if g.call != nil {
			g.call.leave(nil)
		}
	}
	if c.session != nil {
		c.session.dialog.hangUp(nil)
	}
	c.binding.send(c.registerRequest(0), func(*sip.Response, error) { l.fail(context.Canceled) })
	c.mu.Unlock()
	select {
	case <-l.ctx.Done():
	case <-time.After(farewell):
	}
}

func (c *Client) report(err error) {
	r := Registration{c.registered, c.session != nil && c.session.dialog.confirmed, err}
	if text := fmt.Sprint(r.Registered, r.PreEstablished, err); text != c.reported {
		c.reported = text
		post(&c.events, c.cfg.On.Registration, r)
	}
}
