// Package hil runs several radios together. It offers what the commands of
// sidelink-gw do, for programs that would rather not start a process.
package hil

import (
	"context"
	"io"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/demo"
)

// DemoOptions vary the demo. The zero value is a complete choice.
type DemoOptions struct {
	// Input is the WAV file that alice speaks; empty for the built-in clip.
	Input string
	// Out is the folder for the results; empty for a new temporary one.
	Out string
}

// Demo runs the radios alice, bob and carol on loopback, in real time, and
// writes a timeline to w. It returns nil only if alice's speech arrived.
func Demo(ctx context.Context, options DemoOptions, w io.Writer) error {
	return demo.Run(ctx, demo.Options(options), w)
}
