package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

func init() { hilCommands = append(hilCommands, hilMeasureCommand) }

func hilMeasureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "measure --rig FILE",
		Short: "Measure access time, mouth-to-ear, late entry and lost speech on a rig",
		Long: `Measure between two radios of a rig file, against the limits of TS 22.179, and
write junit.xml, report.json and report.html with the audio beside them.

The measurements are access, mouth-to-ear, lost-start, lost-end, late-entry and
end-to-end-access. All six take about ten minutes with 60 trials. The exit
status is 0 only if each was taken and kept to its limit: leave out with --only
what the bench cannot take. Ctrl-C releases PTT and leaves a partial report.`,
		Example: `  sidelink-gw hil measure --rig configs/rig-loopback.yaml --trials 5
  sidelink-gw hil measure --rig lab.yaml --talker handset --calibrate
  sidelink-gw hil measure --rig lab.yaml --talker handset --permit-tone 900 --only access,mouth-to-ear`,
		Args: cobra.NoArgs,
	}
	var options hil.MeasureOptions
	flags := cmd.Flags()
	flags.StringVar(&options.Rig, "rig", "", "the rig `FILE`")
	flags.StringVar(&options.Out, "out", "results", "write the report to `DIR`")
	flags.StringVar(&options.Talker, "talker", "", "the `RADIO` that talks (default: the rig's first)")
	flags.StringVar(&options.Listener, "listener", "", "the `RADIO` that listens (default: the next)")
	flags.StringSliceVar(&options.Only, "only", nil, "take only the measurements of these `NAMES`")
	flags.IntVar(&options.Trials, "trials", 60, "take each `N` times; a 95th percentile has no upper bound below 59")
	flags.StringVar(&options.Speech, "speech", "", "cut the talker's burst from this `WAV` file")
	flags.DurationVar(&options.Lead, "lead", 300*time.Millisecond, "the time from each press to the speech")
	flags.Float64Var(&options.PermitTone, "permit-tone", 0, "the pitch in `HZ` with which a black box's signal to speak begins")
	calibrate := flags.Bool("calibrate", false, "only find the talker's round_trip, through a cable between the sound cards")
	unattended := flags.Bool("unattended", false, "skip what needs an operator, as outside a terminal")
	_ = cmd.MarkFlagRequired("rig") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if options.Trials < 1 || options.Lead <= 0 {
			return usageError{errors.New("--trials is at least 1, and --lead at least 1ms")}
		}
		// Neither a closed terminal nor a closed pipe may end the rig before its teardown.
		signal.Ignore(syscall.SIGPIPE)
		ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
		defer stop()
		if !*unattended && term.IsTerminal(int(os.Stdin.Fd())) {
			options.Ask = askOperator(os.Stdin, cmd.ErrOrStderr())
		}
		run := hil.MeasureOnRig
		if *calibrate {
			run = hil.CalibrateRig
		}
		err := run(ctx, options, cmd.OutOrStdout())
		if errors.Is(err, hil.ErrOptions) {
			return usageError{err}
		}
		return err
	}
	return cmd
}
