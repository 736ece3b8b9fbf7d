package multicast

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/radio"
)

// pollInterval is how often the interface is looked at while something is
// wrong, and always where the system does not announce changes.
const pollInterval = 2 * time.Second

var errNoAlias = errors.New("this system lacks the loopback address")

// link is a usable interface, or zero.
type link struct {
	index int
	name  string
}

func (l link) up() bool { return l.index != 0 }

// linkLost tells whether a socket failed because the interface has just gone.
func linkLost(err error) bool {
	return errors.Is(err, unix.ENODEV) || errors.Is(err, unix.ENXIO) ||
		errors.Is(err, unix.EADDRNOTAVAIL) || errors.Is(err, unix.ENETDOWN)
}

// findLink returns the interface that owns address, or why it cannot be used.
// The multicast flag is not asked for: loopback works without it.
func findLink(address netip.Addr, name string) (link, error) {
	all, err := net.Interfaces()
	if err != nil {
		return link{}, fmt.Errorf("cannot list the network interfaces: %w", err)
	}
	owners := slices.DeleteFunc(all, func(i net.Interface) bool {
		return name != "" && i.Name != name || !owns(i, address)
	})
	switch {
	case len(owners) == 0 && name != "":
		return link{}, fmt.Errorf("waiting for interface %s with address %v", name, address)
	case len(owners) == 0:
		return link{}, fmt.Errorf("waiting for an interface with address %v", address)
	case len(owners) > 1:
		return link{}, fmt.Errorf("both %s and %s have address %v: name the interface to use", owners[0].Name, owners[1].Name, address)
	}
	i := owners[0]
	if i.Flags&net.FlagUp == 0 {
		return link{}, fmt.Errorf("interface %s is down", i.Name)
	}
	if i.Flags&net.FlagRunning == 0 {
		return link{}, fmt.Errorf("interface %s has no carrier", i.Name)
	}
	l := link{index: i.Index, name: i.Name}
	// An IPv6 address is listed before duplicate address detection lets it be used.
	if errors.Is(tryBind(address, l), unix.EADDRNOTAVAIL) {
		if address.IsLoopback() {
			return link{}, fmt.Errorf("%w %v: add it with \"sudo ifconfig %s alias %v\"", errNoAlias, address, i.Name, address)
		}
		return link{}, fmt.Errorf("address %v on %s is still being checked, or another host has it", address, i.Name)
	}
	return l, nil
}

func owns(i net.Interface, address netip.Addr) bool {
	if address.IsLoopback() {
		return i.Flags&net.FlagLoopback != 0
	}
	addrs, _ := i.Addrs() // an interface that has just gone owns nothing
	return slices.ContainsFunc(addrs, func(a net.Addr) bool {
		n, ok := a.(*net.IPNet)
		return ok && n.IP.Equal(address.AsSlice())
	})
}

// follow keeps the sockets on the right interface and reports each change.
func (b *Bearer) follow(w *watcher, h radio.Handler) {
	defer w.close()
	b.running.Go(func() { w.run(b.wake, b.deleted) })
	var reported radio.LinkState
	for {
		l, err := findLink(b.address, b.ifname)
		b.mu.Lock()
		if b.closed {
			b.mu.Unlock()
			return
		}
		openErr := b.attach(l)
		b.mu.Unlock()

		state := radio.LinkState{Up: l.up(), Detail: fmt.Sprintf("%v on %s", b.address, l.name)}
		if err != nil {
			state.Detail = err.Error()
		} else if openErr != nil {
			state.Detail += "; " + openErr.Error()
		}
		if state != reported {
			reported = state
			h.Link(state)
		}
		var poll <-chan time.Time
		if err != nil || openErr != nil || !w.announces() {
			poll = time.After(pollInterval)
		}
		select {
		case <-b.recheck:
		case <-poll:
		case <-b.done:
			return
		}
	}
}

func (b *Bearer) wake() {
	select {
	case b.recheck <- struct{}{}:
	default:
	}
}

// deleted drops the sockets of an interface that is gone; index 0 stands for
// any. Its group memberships went with it, even if another has its index by
// the time we look.
func (b *Bearer) deleted(index int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if index == 0 || index == b.link.index {
		b.detach()
	}
}
