//go:build system

package e2e

import (
	"bufio"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// The registers of the PL061 GPIO controller of QEMU's virt machine.
const (
	gpioData      = 0x09030000 // address bits 2 to 9 choose the lines
	gpioDirection = 0x09030400
)

// guestInit runs each line from the serial port, and ends its output with a mark and its status.
const guestInit = `#!/bin/busybox sh
/bin/busybox mkdir -p /dev /proc /sys /tmp /sbin /usr/sbin
/bin/busybox --install -s
export PATH=/bin:/sbin:/usr/bin:/usr/sbin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
for module in soundcore snd snd-timer snd-pcm snd-aloop; do insmod /modules/$module.ko; done
ip link set lo up
stty -echo
cd /trial
echo @done 0
while read -r line; do eval "$line" </dev/null; echo "@done $?"; done
`

// guest is Debian's arm64 kernel under QEMU, with no network but its own loopback.
type guest struct {
	t       *testing.T
	serial  io.Writer
	lines   chan string
	qtest   net.Conn
	replies *bufio.Reader
	gpio    string // the controller's path in QEMU
}

func host(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.Command(name, args...)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &complaints, append(os.Environ(), "CGO_ENABLED=0", "GOARCH=arm64")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, &complaints)
	}
	return string(out)
}

// bootGuest starts a guest that has the program, the trial as /trial, and GPIO lines of these names.
func bootGuest(t *testing.T, tr *trial, lineNames ...string) *guest {
	qemu, fdtput := testenv.Tool(t, "qemu-system-aarch64"), testenv.Tool(t, "fdtput")
	testenv.Tool(t, "cpio")
	debian := strings.TrimSpace(host(t, ".", "../../.ci/arm64-guest"))
	root, dir := filepath.Dir(tr.dir), t.TempDir()
	host(t, ".", "go", "build", "-o", root+"/bin/", "../../cmd/sidelink-gw")
	must(t, os.WriteFile(filepath.Join(root, "init"), []byte(guestInit), 0o700))
	const pack = "find . | cpio --quiet -o -H newc -R 0:0"
	initrd := host(t, filepath.Join(debian, "root"), "sh", "-c", pack) + host(t, root, "sh", "-c", pack)
	must(t, os.WriteFile(filepath.Join(dir, "initrd"), []byte(initrd), 0o600))

	machine := strings.Fields("-M virt -accel tcg -cpu cortex-a72 -m 512 -nic none -display none -monitor none -no-reboot")
	host(t, dir, qemu, append(machine, "-M", "dumpdtb=dtb")...)
	host(t, dir, fdtput, "-r", "dtb", "/gpio-keys") // it would claim line 3
	host(t, dir, fdtput, append([]string{"-t", "s", "dtb", "/pl061@9030000", "gpio-line-names"}, lineNames...)...)

	g := &guest{t: t, lines: make(chan string, 4096)}
	qtest, qmp := socketPair(t), socketPair(t)
	cmd := exec.Command(qemu, append(machine, "-serial", "stdio", "-dtb", "dtb", "-initrd", "initrd",
		"-kernel", filepath.Join(debian, "kernel"), "-append", "console=ttyAMA0 quiet panic=-1",
		"-chardev", "socket,id=qmp,fd=4", "-mon", "qmp,mode=control",
		"-chardev", "socket,id=lines,fd=3", "-object", "qtest,id=qtest,chardev=lines,log=none")...)
	output, w, err := os.Pipe()
	must(t, err)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = dir, w, w, []*os.File{qtest.theirs, qmp.theirs}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	g.serial, err = cmd.StdinPipe()
	must(t, errors.Join(err, cmd.Start(), w.Close()))
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	go (&process{lines: g.lines}).follow(output)
	g.answer()
	g.qtest, g.replies, g.gpio = qtest.ours, bufio.NewReader(qtest.ours), findGPIO(t, qmp.ours)
	return g
}

type sockets struct {
	ours   net.Conn
	theirs *os.File
}

func socketPair(t *testing.T) sockets {
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	must(t, err)
	file, theirs := os.NewFile(uintptr(fds[0]), "ours"), os.NewFile(uintptr(fds[1]), "theirs")
	ours, err := net.FileConn(file)
	must(t, errors.Join(err, file.Close()))
	t.Cleanup(func() { _, _ = ours.Close(), theirs.Close() })
	return sockets{ours, theirs}
}

func findGPIO(t *testing.T, qmp net.Conn) string {
	must(t, qmp.SetDeadline(time.Now().Add(patience)))
	fmt.Fprintln(qmp, `{"execute":"qmp_capabilities"} {"execute":"qom-list","arguments":{"path":"/machine/unattached"}}`)
	for replies := json.NewDecoder(qmp); ; {
		var reply struct{ Return json.RawMessage }
		must(t, replies.Decode(&reply))
		var devices []struct{ Name, Type string }
		_ = json.Unmarshal(reply.Return, &devices) // only the last reply is a list
		for _, d := range devices {
			if d.Type == "child<pl061>" {
				return "/machine/unattached/" + d.Name
			}
		}
	}
}

func (g *guest) answer() (out string, ok bool) {
	g.t.Helper()
	var all strings.Builder
	for timeout := time.After(patience); ; {
		select {
		case line, open := <-g.lines:
			before, status, done := strings.Cut(line, "@done ")
			if all.WriteString(before + "\n"); done {
				return strings.TrimSpace(all.String()), status == "0"
			} else if open {
				continue
			}
		case <-timeout:
		}
		g.t.Fatalf("the guest does not answer:\n%s", &all)
	}
}

// try runs one line of shell in the guest.
func (g *guest) try(command string) (out string, ok bool) {
	g.t.Helper()
	fmt.Fprintln(g.serial, command)
	return g.answer()
}

func (g *guest) do(command string) string {
	g.t.Helper()
	out, ok := g.try(command)
	if !ok {
		g.fail("%s:\n%s", command, out)
	}
	return out
}

// fetch returns a command's binary output. The serial port is slow, so it is packed.
func (g *guest) fetch(command string) []byte {
	g.t.Helper()
	packed, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(g.do(command+" | gzip | base64"))))
	must(g.t, err)
	data, err := io.ReadAll(packed)
	must(g.t, err)
	return data
}

func (g *guest) fail(format string, args ...any) {
	g.t.Helper()
	logs, _ := g.try("tail -n 40 /tmp/*.log")
	g.t.Fatalf("%s\n%s", fmt.Sprintf(format, args...), logs)
}

func (g *guest) await(what string, done func() bool) {
	g.t.Helper()
	poll := time.NewTicker(100 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(patience); !done(); <-poll.C {
		if time.Now().After(deadline) {
			g.fail("waited in vain for %s", what)
		}
	}
}

// probe acts on the emulated hardware, behind the kernel's back.
func (g *guest) probe(format string, args ...any) uint64 {
	g.t.Helper()
	must(g.t, g.qtest.SetDeadline(time.Now().Add(patience)))
	fmt.Fprintf(g.qtest, format+"\n", args...)
	reply, err := g.replies.ReadString('\n')
	value, ok := strings.CutPrefix(reply, "OK")
	if err != nil || !ok {
		g.t.Fatalf("qtest: %q, %v", reply, err)
	}
	n, _ := strconv.ParseUint(strings.TrimSpace(value), 0, 64) // only reads have a value
	return n
}

func (g *guest) setInput(line, level int) {
	g.probe("set_irq_in %s unnamed-gpio-in %d %d", g.gpio, line, level)
}

// drives says whether the line is an output at that level.
func (g *guest) drives(line int, level uint64) bool {
	return g.probe("readl %#x", gpioDirection)>>line&1 == 1 && g.probe("readl %#x", gpioData+4<<line)>>line == level
}

// leaveHigh makes a line a high output, as a program that crashed would.
func (g *guest) leaveHigh(line int) {
	g.probe("writel %#x %#x", gpioDirection, g.probe("readl %#x", gpioDirection)|1<<line)
	g.probe("writel %#x 0xff", gpioData+4<<line)
	g.wantOutput(line, 1, "after it was set")
}

func (g *guest) wantOutput(line int, level uint64, when string) {
	g.t.Helper()
	if !g.drives(line, level) {
		g.fail("line %d is not driven to %d %s", line, level, when)
	}
}

func (g *guest) awaitOutput(line int, level uint64) {
	g.t.Helper()
	g.await(fmt.Sprintf("line %d to be %d", line, level), func() bool { return g.drives(line, level) })
}
