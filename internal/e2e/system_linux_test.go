//go:build system

package e2e

import (
	"os/exec"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

// onHosts starts each radio in a network namespace of its own.
func onHosts(tr *trial, network *testenv.Network, settings ...string) func(host int, name string) *process {
	return func(host int, name string) *process {
		launch := func(name string, args ...string) *exec.Cmd { return network.Command(host, name, args...) }
		return tr.runOn(launch, name, append([]string{"radio.address=" + network.IPv4(host).String()}, settings...)...)
	}
}

func TestSystemRadiosTalkAcrossNamespaces(t *testing.T) {
	tr := newTrial(t, 3)
	talkBothWays(t, tr, onHosts(tr, testenv.NewNetwork(t, 3), l16))
}

func TestSystemRadioJoinsWhenItsInterfaceComes(t *testing.T) {
	tr, network := newTrial(t, 2), testenv.NewNetwork(t, 2)
	start := onHosts(tr, network, "timers.tfg2=60s") // too rare to be what bob joins by
	network.Unplug(1)
	alice, bob := start(0, "alice"), start(1, "bob")
	alice.ctl("press")
	alice.await("sending speech")
	network.Plug(1)
	bob.await("link up")
	bob.await("hearing")
}
