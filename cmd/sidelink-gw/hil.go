package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

func init() { register(hilCommand) }

var hilCommands = []func() *cobra.Command{hilRunCommand}

func hilCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "hil", Short: "Test and measure real radios on a rig"}
	for _, command := range hilCommands {
		cmd.AddCommand(command())
	}
	return cmd
}

func hilRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run --rig FILE [FILE|DIR|NAME]...",
		Short: "Run scenarios in real time on the radios of a rig file",
		Long: `Run the simulator's scenarios in real time, and write junit.xml, report.json and
report.html with each scenario's captures, events and speech.

The arguments are those of sim. A step that the bench cannot perform or observe
is skipped, and its scenario does not pass. The exit status is 0 only if at
least one scenario passed and all others were skipped. Ctrl-C releases every PTT
and leaves a partial report.`,
		Example: `  sidelink-gw hil run --rig configs/rig-loopback.yaml 'ts36579-7.*'
  sidelink-gw hil run --rig lab.yaml --out results --only floor --repeat 5 my-scenarios/`,
	}
	var options hil.RigOptions
	flags := cmd.Flags()
	flags.StringVar(&options.Rig, "rig", "", "the rig `FILE`")
	flags.StringVar(&options.Out, "out", "results", "write the report to `DIR`")
	flags.StringSliceVar(&options.Only, "only", nil, "run only scenarios with `TEXT` in their names; * matches anything")
	flags.StringSliceVar(&options.Skip, "skip", nil, "leave out scenarios with `TEXT` in their names")
	flags.StringSliceVar(&options.Radios, "radios", nil, "use only the rig's radios of these `NAMES`; switch the others off")
	flags.IntVar(&options.Repeat, "repeat", 1, "run each scenario `N` times")
	flags.IntVar(&options.Jobs, "jobs", 1, "run `N` scenarios at once, on a rig without hardware")
	flags.DurationVar(&options.Tolerance, "tolerance", 0, "how far a time may be from the expected one (default: the rig file's)")
	unattended := flags.Bool("unattended", false, "skip the steps that need an operator, as outside a terminal")
	_ = cmd.MarkFlagRequired("rig") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Repeat < 1 || options.Jobs < 1 {
			return usageError{errors.New("--repeat and --jobs are at least 1")}
		}
		// Neither a closed terminal nor a closed pipe may end the rig before its teardown.
		signal.Ignore(syscall.SIGPIPE)
		ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
		defer stop()
		if !*unattended && term.IsTerminal(int(os.Stdin.Fd())) {
			options.Ask = askOperator(os.Stdin, cmd.ErrOrStderr())
		}
		err := hil.RunOnRig(ctx, args, options, cmd.OutOrStdout())
		if errors.Is(err, hil.ErrOptions) {
			return usageError{err}
		}
		return err
	}
	return cmd
}

// askOperator prints each prompt and waits for Enter.
func askOperator(in io.Reader, out io.Writer) func(context.Context, string) error {
	entered := make(chan struct{})
	listen := sync.OnceFunc(func() {
		go func() {
			defer close(entered)
			for lines := bufio.NewScanner(in); lines.Scan(); {
				select {
				case entered <- struct{}{}:
				default: // nothing was asked, so this confirms nothing
				}
			}
		}()
	})
	return func(ctx context.Context, text string) error {
		fmt.Fprintf(out, "\a>>> %s, then press Enter ", text)
		listen()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case _, open := <-entered:
			if !open {
				return errors.New("the operator's terminal was closed")
			}
			return nil
		}
	}
}
