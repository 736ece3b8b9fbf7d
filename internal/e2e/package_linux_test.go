//go:build system

package e2e

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/service"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

const (
	packagedUnit = "/lib/systemd/system/sidelink-gw.service"
	bootLink     = "/etc/systemd/system/multi-user.target.wants/sidelink-gw.service"
)

// machine runs commands as an administrator would, outside the checkout.
type machine struct {
	t   *testing.T
	dir string
}

func (m machine) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = m.dir, []string{"PATH=/usr/sbin:/usr/bin:/sbin:/bin", "DEBIAN_FRONTEND=noninteractive", "LC_ALL=C"}
	return cmd
}

func (m machine) run(name string, args ...string) string {
	m.t.Helper()
	out, err := m.command(name, args...).CombinedOutput()
	if err != nil {
		m.t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func (m machine) apt(args ...string) string {
	m.t.Helper()
	return m.run("apt-get", append([]string{"-y", "-q", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=300"}, args...)...)
}

// asService prepares one of the installed unit's commands as its user, without the unit's sandbox.
func (m machine) asService(directive string) *exec.Cmd {
	m.t.Helper()
	unit, err := os.ReadFile(packagedUnit)
	must(m.t, err)
	_, line, _ := strings.Cut(string(unit), "\n"+directive+"=")
	line, _, _ = strings.Cut(line, "\n")
	l, err := service.Packaged()
	must(m.t, err)
	if line == "" || l.UID == 0 {
		m.t.Fatalf("%s is %q, for user %d", directive, line, l.UID)
	}
	cmd := m.command("sh", "-c", "exec "+strings.TrimPrefix(line, "-"))
	cmd.Dir, cmd.SysProcAttr = l.DataDir, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: l.UID, Gid: l.GID, Groups: l.Groups}}
	return cmd
}

// traces lists what this machine has of the package.
func traces() (found []string) {
	for _, path := range []string{
		service.SettingsDir, service.DataDir, packagedUnit, bootLink, "/usr/bin/sidelink-gw", "/usr/share/doc/sidelink-gw",
		"/lib/udev/rules.d/60-sidelink-gw.rules", "/usr/share/bash-completion/completions/sidelink-gw", "/var/lib/dpkg/info/sidelink-gw.list",
		"/var/lib/systemd/deb-systemd-helper-enabled/sidelink-gw.service.dsh-also",
	} {
		if _, err := os.Lstat(path); err == nil {
			found = append(found, path)
		}
	}
	if _, err := user.Lookup(service.User); err == nil {
		found = append(found, "its user")
	}
	if _, err := user.LookupGroup(service.User); err == nil {
		found = append(found, "its group")
	}
	return found
}

func makeDeb(t *testing.T, version, arches string) (dist string) {
	dist = t.TempDir()
	cmd := exec.Command("make", "-C", "../..", "deb", "DIST="+dist, "VERSION="+version, "ARCHES="+arches)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("make deb: %v\n%s", err, out)
	}
	return dist
}

func TestSystemThePackageInstallsUpgradesAndPurges(t *testing.T) {
	testenv.Tool(t, "apt-get")
	testenv.Tool(t, "systemd-analyze")
	if os.Geteuid() != 0 {
		testenv.Skip(t, "installing a package needs root")
	}
	if found := traces(); len(found) > 0 {
		t.Fatalf("refusing to run: the test's purge would delete this machine's sidelink-gw with its keys (found %s)", strings.Join(found, ", "))
	}
	m := machine{t, t.TempDir()}
	first, second := makeDeb(t, "1.0", "arm64 amd64"), makeDeb(t, "1.1", runtime.GOARCH)
	contains := func(text string, wants ...string) {
		t.Helper()
		for _, want := range wants {
			if !strings.Contains(text, want) {
				t.Errorf("no %q in:\n%.2000s", want, text)
			}
		}
	}
	for arch, want := range map[string]elf.Machine{"arm64": elf.EM_AARCH64, "amd64": elf.EM_X86_64} {
		m.run("dpkg-deb", "-x", first+"/sidelink-gw_1.0_"+arch+".deb", arch)
		binary, err := elf.Open(filepath.Join(m.dir, arch, "usr/bin/sidelink-gw"))
		must(t, err)
		if must(t, binary.Close()); binary.Machine != want {
			t.Errorf("the %s package is for %v", arch, binary.Machine)
		}
		contains(m.run("cat", arch+"/usr/share/doc/sidelink-gw/copyright"), "github.com/pion/srtp", "periph.io/x/host", "The Go Authors")
	}

	t.Cleanup(func() { _ = m.command("apt-get", "-y", "-o", "DPkg::Lock::Timeout=300", "purge", "sidelink-gw").Run() })
	contains(m.apt("install", first+"/sidelink-gw_1.0_"+runtime.GOARCH+".deb"), "sudo sidelink-gw install")
	if out := m.run("systemd-analyze", "verify", packagedUnit); strings.Contains(out, "sidelink-gw") {
		t.Errorf("systemd-analyze verify:\n%s", out)
	}
	m.run("test", "-L", bootLink)
	contains(m.run("bash", "-c", ". /usr/share/bash-completion/completions/sidelink-gw && complete -p sidelink-gw"), "sidelink-gw")
	out, err := m.asService("ExecCondition").CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 1 {
		t.Errorf("without settings the start must be skipped: %v", err)
	}
	contains(string(out), "sudo sidelink-gw install")
	m.run("/usr/bin/sidelink-gw", "demo", "--out", "demo")
	if len(sound(readWAV(t, m.dir+"/demo/bob.wav"))) == 0 {
		t.Error("bob heard nothing")
	}

	m.run("/usr/bin/sidelink-gw", "init", "trial", "--radios", "1")
	m.run("/usr/bin/sidelink-gw", "install", "trial/alice")
	m.run("sed", "-i", `s/listen: [0-9.:]*/listen: 127.15.1.1:18080/; s/127\.0\.0\.11/127.15.1.1/; s/239\.255\.0\.1/239.254.15.1/`, service.SettingsFile)
	contains(m.run("stat", "-c", "%a %U %G", service.SettingsDir, service.SettingsDir+"/fire.key"), "750 root sidelink-gw\n640 root sidelink-gw")
	contains(m.run("/usr/bin/sidelink-gw", "doctor"), "as user sidelink-gw")
	runTheUnit(m)

	edited := m.run("sh", "-c", "cd /etc/sidelink-gw && sha256sum * /var/lib/sidelink-gw/state/*")
	m.apt("install", second+"/sidelink-gw_1.1_"+runtime.GOARCH+".deb")
	contains(m.run("/usr/bin/sidelink-gw", "version"), "sidelink-gw 1.1 ")
	m.run("test", "-L", bootLink)
	if now := m.run("sh", "-c", "cd /etc/sidelink-gw && sha256sum * /var/lib/sidelink-gw/state/*"); now != edited {
		t.Errorf("the upgrade changed\n%s\nto\n%s", edited, now)
	}
	runTheUnit(m)

	m.apt("remove", "sidelink-gw")
	m.run("test", "-f", service.SettingsDir+"/fire.key")
	if out := m.apt("purge", "sidelink-gw"); strings.Contains(out, "warning") {
		t.Errorf("purge:\n%s", out)
	}
	if found := traces(); len(found) > 0 {
		t.Errorf("the purge left %v", found)
	}
}

// runTheUnit starts, uses and stops the radio, through systemd where that runs the machine.
func runTheUnit(m machine) {
	t := m.t
	t.Helper()
	talk := func() {
		m.run("/usr/bin/sidelink-gw", "ctl", "--api", "127.15.1.1:18080", "press")
		if out := m.run("/usr/bin/sidelink-gw", "doctor"); !strings.Contains(out, "is running") {
			t.Errorf("doctor does not see the service:\n%s", out)
		}
	}
	if _, err := os.Stat("/run/systemd/system"); err == nil {
		m.run("systemctl", "restart", "sidelink-gw")
		talk()
		m.run("systemctl", "reload", "sidelink-gw")
		m.run("systemctl", "stop", "sidelink-gw")
		return
	}
	must(t, m.asService("ExecCondition").Run())
	systemd, radio, log := newManager(t), m.asService("ExecStart"), new(bytes.Buffer)
	radio.Env, radio.Stderr = append(radio.Env, systemd.env[0], "WATCHDOG_USEC=10000000"), log
	must(t, radio.Start())
	defer func() {
		_ = radio.Process.Signal(syscall.SIGTERM)
		if err := radio.Wait(); err != nil || strings.Contains(log.String(), "warning") {
			t.Errorf("the radio ended with %v:\n%s", err, log)
		}
		if out, err := m.asService("ExecStopPost").CombinedOutput(); err != nil {
			t.Errorf("ExecStopPost: %v\n%s", err, out)
		}
	}()
	systemd.await("READY=1")
	talk()
	reload := m.asService("ExecReload")
	reload.Env = append(reload.Env, fmt.Sprint("MAINPID=", radio.Process.Pid))
	must(t, reload.Run())
	systemd.await("WATCHDOG=1")
}
