package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

func init() { register(reportCommand) }

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report JOURNAL...",
		Short: "Merge the journals of a field trial into a report",
		Long: `Merge the journals of a trial's radios, whatever their clocks showed, into one
page: who talked and who heard it, delivery for each link, signal and loss
against distance, tracks, alerts and slow presses. CSV, GeoJSON and JSON are
written beside it.

Each JOURNAL is a .jsonl file or a folder, which is searched with all below it.
A damaged journal is read as far as it is whole, and the report says so.`,
		Example: `  sidelink-gw report alice/ bob/ carol/
  sidelink-gw report --out day1 --slow 500ms journals/
  sidelink-gw sim --walk --out walk    # a simulated trial to try it on`,
	}
	var options hil.ReportOptions
	flags := cmd.Flags()
	flags.StringVar(&options.Out, "out", "trial-report", "write the report to `DIR`")
	flags.DurationVar(&options.Slow, "slow", 300*time.Millisecond, "break down the presses that took longer than this")
	flags.BoolVar(&options.JSON, "json", false, "print trial.json instead of a summary")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return usageError{errors.New("name the radios' journals: the folders of journal.dir, or their .jsonl files")}
		case options.Slow <= 0:
			return usageError{errors.New("--slow must be above 0, such as 300ms")}
		}
		return hil.Report(cmd.Context(), args, options, cmd.OutOrStdout())
	}
	return cmd
}
