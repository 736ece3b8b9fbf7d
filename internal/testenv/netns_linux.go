package testenv

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// NetworkInterface is the name of each host's interface in a Network.
const NetworkInterface = "eth0"

// Network is a private LAN: hosts, each a network namespace, joined by a bridge
// in a further namespace. It has no way out and no default route.
type Network struct {
	t      testing.TB
	ip     string
	prefix string
}

// NewNetwork makes hosts 0 to n-1, plugs them in, and removes them when the
// test ends. It needs root.
func NewNetwork(t testing.TB, n int) *Network {
	t.Helper()
	if os.Geteuid() != 0 {
		Skip(t, "network namespaces need root")
	}
	w := &Network{t: t, ip: Tool(t, "ip"), prefix: "slgw-" + strings.ToLower(rand.Text()[:10])}
	w.add(w.bridge())
	w.run("-n", w.bridge(), "link", "add", "br0", "up", "type", "bridge", "mcast_snooping", "0")
	for i := range n {
		w.add(w.Name(i))
		w.IP(i, "link", "set", "lo", "up")
		w.Plug(i)
	}
	return w
}

// Name returns the name of host i's namespace.
func (w *Network) Name(i int) string { return fmt.Sprintf("%s-%d", w.prefix, i) }

// IPv4 returns host i's IPv4 address: 192.0.2.1 for host 0, and so on.
func (w *Network) IPv4(i int) netip.Addr { return netip.MustParseAddr(fmt.Sprintf("192.0.2.%d", i+1)) }

// IPv6 returns host i's global IPv6 address.
func (w *Network) IPv6(i int) netip.Addr {
	return netip.MustParseAddr(fmt.Sprintf("2001:db8::%x", i+1))
}

// LinkLocal returns host i's link-local IPv6 address.
func (w *Network) LinkLocal(i int) netip.Addr {
	return netip.MustParseAddr(fmt.Sprintf("fe80::%x", i+1))
}

// Plug creates host i's interface, with its addresses, and waits for its carrier.
func (w *Network) Plug(i int) {
	w.t.Helper()
	port := fmt.Sprintf("port%d", i)
	w.run("-n", w.bridge(), "link", "add", port, "up", "master", "br0",
		"type", "veth", "peer", "name", NetworkInterface, "netns", w.Name(i))
	w.IP(i, "addr", "add", w.IPv4(i).String()+"/24", "dev", NetworkInterface)
	w.IP(i, "addr", "add", w.IPv6(i).String()+"/64", "dev", NetworkInterface, "nodad")
	w.IP(i, "addr", "add", w.LinkLocal(i).String()+"/64", "dev", NetworkInterface, "nodad")
	w.IP(i, "link", "set", NetworkInterface, "up")
	w.AwaitCarrier(i)
}

// Unplug deletes host i's interface.
func (w *Network) Unplug(i int) {
	w.t.Helper()
	w.IP(i, "link", "del", NetworkInterface)
}

// AwaitCarrier waits until the bridge forwards for host i, which the kernel
// may put off for a second after the interface is set up.
func (w *Network) AwaitCarrier(i int) {
	w.t.Helper()
	deadline := time.Now().Add(10 * time.Second)
	for !strings.Contains(w.IP(i, "link", "show", NetworkInterface), "state UP") ||
		!strings.Contains(w.run("-n", w.bridge(), "-d", "link", "show", fmt.Sprintf("port%d", i)), "state forwarding") {
		if time.Now().After(deadline) {
			w.t.Fatalf("host %d has no carrier", i)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// IP runs ip(8) on host i and returns what it printed.
func (w *Network) IP(i int, args ...string) string {
	w.t.Helper()
	return w.run(append([]string{"-n", w.Name(i)}, args...)...)
}

// Command prepares a program to run on host i. Signals reach the program
// itself, and it is killed when the test ends.
func (w *Network) Command(i int, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(w.t.Context(), w.ip, append([]string{"netns", "exec", w.Name(i), name}, args...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: unix.SIGKILL}
	return cmd
}

// Do calls f on a thread of host i, and fails the test on an error. The sockets
// that f opens stay on that host; goroutines that it starts do not.
func (w *Network) Do(i int, f func() error) {
	w.t.Helper()
	ns, err := os.Open("/var/run/netns/" + w.Name(i))
	if err != nil {
		w.t.Fatal(err)
	}
	defer ns.Close()
	runtime.LockOSThread()
	home, err := os.Open("/proc/thread-self/ns/net")
	if err != nil {
		w.t.Fatal(err)
	}
	defer home.Close()
	if err = unix.Setns(int(ns.Fd()), unix.CLONE_NEWNET); err == nil {
		err = errors.Join(f(), unix.Setns(int(home.Fd()), unix.CLONE_NEWNET))
	}
	if err != nil {
		w.t.Fatalf("on host %d: %v", i, err) // still locked, so the thread ends with the test
	}
	runtime.UnlockOSThread()
}

// Rerun runs the current test again in a process on host i, from where it can
// open that host's sockets, and fails if it fails there. In that process
// InsideNetwork returns the network.
func (w *Network) Rerun(i int) {
	w.t.Helper()
	self, err := filepath.Abs(os.Args[0])
	if err != nil {
		w.t.Fatal(err)
	}
	cmd := w.Command(i, self, "-test.v", "-test.timeout=2m", "-test.run=^"+strings.ReplaceAll(w.t.Name(), "/", "$/^")+"$")
	cmd.Env = append(os.Environ(), "SIDELINK_TEST_NETWORK="+w.prefix)
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "--- PASS: "+w.t.Name()+" ") {
		w.t.Fatalf("on host %d: %v\n%s", i, err, out)
	}
}

// InsideNetwork returns the network in a process started by Rerun, else nil.
func InsideNetwork(t testing.TB) *Network {
	t.Helper()
	prefix := os.Getenv("SIDELINK_TEST_NETWORK")
	if prefix == "" {
		return nil
	}
	return &Network{t: t, ip: Tool(t, "ip"), prefix: prefix}
}

func (w *Network) bridge() string { return w.prefix + "-bridge" }

func (w *Network) add(name string) {
	w.t.Helper()
	if out, err := exec.Command(w.ip, "netns", "add", name).CombinedOutput(); err != nil {
		Skip(w.t, fmt.Sprintf("cannot make a network namespace: %v: %s", err, out))
	}
	w.t.Cleanup(func() { w.run("netns", "del", name) })
}

func (w *Network) run(args ...string) string {
	w.t.Helper()
	out, err := exec.Command(w.ip, args...).CombinedOutput()
	if err != nil {
		w.t.Fatalf("ip %s: %v: %s", strings.Join(args, " "), err, out)
	}
	return string(out)
}
