// Command sidelink-modem is the physical layer of LTE sidelink for sidelink-gw.
// Built with the tag srsran it links srsRAN_4G, and the binary is then under the AGPL.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// usageError marks bad usage or settings, which exit with status 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

var commands []func() *cobra.Command

func register(command func() *cobra.Command) { commands = append(commands, command) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process even if the shutdown hangs.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "sidelink-modem",
		Short:         "The LTE sidelink physical layer for sidelink-gw, on srsRAN",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	// Cobra's errors before a command's own code starts are all about usage.
	ran := false
	for _, command := range commands {
		cmd := command()
		run := cmd.RunE
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			ran = true
			return run(cmd, args)
		}
		root.AddCommand(cmd)
	}
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "sidelink-modem:", err)
	if !ran {
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
		return 2
	}
	if errors.As(err, &usageError{}) {
		return 2
	}
	return 1
}
