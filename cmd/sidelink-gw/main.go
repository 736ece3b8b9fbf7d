// Command sidelink-gw is an off-network MCPTT radio and its tools.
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
	ran := false
	root := &cobra.Command{
		Use:           "sidelink-gw",
		Short:         "A push-to-talk radio that needs no network: 3GPP off-network MCPTT",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	markRun(root, &ran)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "sidelink-gw:", err)
	if !ran {
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
		return 2
	}
	if errors.As(err, &usageError{}) {
		return 2
	}
	return 1
}

// markRun notes when a command's own code starts: cobra's errors before that
// point are all about usage. A command that only groups others refuses an
// unknown one, which cobra would answer with help and success.
func markRun(cmd *cobra.Command, ran *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*ran = true
			return run(cmd, args)
		}
	} else if cmd.HasParent() && cmd.HasSubCommands() {
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(*cobra.Command, []string) error { return errors.New("a command is missing") }
	}
	for _, sub := range cmd.Commands() {
		markRun(sub, ran)
	}
}
