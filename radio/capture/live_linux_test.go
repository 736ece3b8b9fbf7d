//go:build system

package capture

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/contract"
	"github.com/sidelink-gw/sidelink-gw/radio/multicast"
)

// The kernel makes the packets and fragments, and the tools make the files.
func TestSystemReadsLiveCaptures(t *testing.T) {
	for name, command := range map[string]string{
		"tcpdump-ethernet": "tcpdump -i eth0",
		"tcpdump-raw":      "tcpdump -i tun0",
		"tcpdump-any":      "tcpdump -i any -y LINUX_SLL2",
		"tcpdump-any-v1":   "tcpdump -i any -y LINUX_SLL",
		"tshark-ethernet":  "tshark -i eth0",
		"tshark-raw":       "tshark -i tun0",
		"tshark-any":       "tshark -i any",
		"tshark-pcap":      "tshark -i eth0 -F pcap",
	} {
		t.Run(name, func(t *testing.T) {
			args := strings.Fields(command)
			testenv.Tool(t, args[0])
			w := testenv.InsideNetwork(t)
			if w == nil {
				t.Parallel()
				testenv.NewNetwork(t, 1).Rerun(0)
				return
			}
			if args[2] == "tun0" {
				moveToTun(t, w)
			}
			file := record(t, args)
			read(file).want(t, live(), 0, io.EOF)
		})
	}
}

func moveToTun(t *testing.T, w *testenv.Network) {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC, 0)
	must(t, err)
	t.Cleanup(func() { _ = unix.Close(fd) })
	request, err := unix.NewIfreq("tun0")
	must(t, err)
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	must(t, unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	w.Unplug(0)
	w.IP(0, "link", "set", "tun0", "up")
	w.IP(0, "addr", "add", w.IPv4(0).String()+"/24", "dev", "tun0")
	w.IP(0, "addr", "add", w.IPv6(0).String()+"/64", "dev", "tun0", "nodad")
}

// record returns the tool's capture of the live datagrams.
func record(t *testing.T, args []string) []byte {
	radios := map[netip.AddrPort]*contract.Probe{}
	for _, src := range []netip.AddrPort{src4, src6} {
		b, err := multicast.New(multicast.Config{Address: src.Addr()})
		must(t, err)
		radios[src] = contract.Start(t, b)
		radios[src].AwaitLink(true)
	}
	ready, own := "listening on", []string{"--immediate-mode", "-s", "2000"}
	if args[0] == "tshark" {
		ready, own = "Capture started", []string{"-a", "duration:50", "-f"}
	}
	args = append(append(args, "-n", "-c", "8", "-w", "-"), own...)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, args[0], append(args[1:], "dst 239.255.0.1 or dst ff15::1")...)
	var file bytes.Buffer
	cmd.Stdout = &file
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	var said []string
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		said = append(said, lines.Text())
		if strings.Contains(lines.Text(), ready) {
			for _, d := range live() {
				must(t, radios[d.Src].Send(d))
			}
		}
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %v: %q", args, err, said)
	}
	return file.Bytes()
}
