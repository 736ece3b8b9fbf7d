// Package hil runs several radios together. It offers what the commands of
// sidelink-gw do, for programs that would rather not start a process.
package hil

import (
	"context"
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/demo"
)

// DemoOptions vary the demo. The zero value is a complete choice.
type DemoOptions struct {
	// Input is the WAV file that alice speaks; empty for the built-in clip.
	Input string
	// Out is the folder for the results; empty for a new temporary one.
	Out string
	// Radio is "multicast", the default, or "pc5" for the sidelink on the simulated air.
	Radio string
	// Modem puts sidelink-modem in place of the simulated air: "channel" for three
	// on its IQ channel, "zmq" for two on srsRAN's ZeroMQ driver. bob then gets the floor too.
	Modem string
	// Video makes the call one of MCVideo, with a built-in clip or the Annex B or MP4 file VideoInput.
	Video      bool
	VideoInput string
	// Serve is a loopback address and port. With one the demo plays no story, but serves the radios' pages until ctx ends.
	Serve string
	// Bridge adds a lab server, a dispatcher on it, and a bridge; speech must then cross both ways.
	Bridge bool
}

// Demo runs the radios alice, bob and carol on loopback, in real time, and
// writes a timeline to w. It returns nil only if alice's speech arrived.
func Demo(ctx context.Context, options DemoOptions, w io.Writer) error {
	if err := demo.Options(options).Check(); err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	return demo.Run(ctx, demo.Options(options), w)
}
