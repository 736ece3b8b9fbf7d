package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

func init() { register(simCommand) }

func simCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sim [FILE|DIR|NAME]...",
		Short: "Run scenarios, a load or random faults in virtual time",
		Long: `Run the radio's own logic in virtual time. The same seed gives the same output.

The arguments are scenario files, folders of them, or names of built-in ones,
in which * matches anything. With none, all the built-in scenarios run. The
exit status is 0 only if all pass.`,
		Example: `  sidelink-gw sim --list
  sidelink-gw sim --ladder ts36579-7.1.9-alert-originated
  sidelink-gw sim --out results my-scenarios/
  sidelink-gw sim --radios 100 --duration 60s
  sidelink-gw sim --random 1000`,
	}
	var options hil.SimOptions
	flags := cmd.Flags()
	flags.Uint64Var(&options.Seed, "seed", 1, "the seed `N` of everything random")
	flags.StringVar(&options.Radio, "radio", "", "the bearer: multicast for a plain link (the default), or pc5 over the simulated air")
	flags.BoolVar(&options.JSON, "json", false, "print one JSON object for each result")
	flags.StringVar(&options.Out, "out", "", "write captures, events and speech to `DIR`")
	flags.BoolVar(&options.Ladder, "ladder", false, "print every scenario's messages")
	list := flags.Bool("list", false, "list the scenarios instead of running them")
	show := flags.String("show", "", "print the built-in scenario `NAME`")
	radios := flags.Int("radios", 0, "instead of scenarios, a load run of `N` radios in one group call")
	duration := flags.Duration("duration", time.Minute, "the length of a load run")
	random := flags.Int("random", 0, "instead of scenarios, `N` random runs that check invariants")
	loss := flags.String("loss", "10%", "the share of datagrams lost in random runs")
	cmd.MarkFlagsMutuallyExclusive("list", "show", "radios", "random")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		ctx, out := cmd.Context(), cmd.OutOrStdout()
		percent, lossErr := strconv.ParseFloat(strings.TrimSuffix(*loss, "%"), 64)
		switch {
		case len(args) > 0 && (flags.Changed("radios") || flags.Changed("random") || *show != ""):
			return usageError{errors.New("--radios, --random and --show take no scenarios")}
		case flags.Changed("duration") && !flags.Changed("radios"), flags.Changed("loss") && !flags.Changed("random"):
			return usageError{errors.New("--duration goes with --radios, and --loss with --random")}
		case lossErr != nil || percent != 0 && !strings.HasSuffix(*loss, "%"):
			return usageError{fmt.Errorf("--loss %q: write a percentage such as 10%%", *loss)}
		case *list:
			err = hil.ListScenarios(args, options, out)
		case *show != "":
			err = hil.ShowScenario(*show, out)
		case flags.Changed("radios"):
			err = hil.SimulateLoad(ctx, *radios, *duration, options, out)
		case flags.Changed("random"):
			err = hil.SimulateRandom(ctx, *random, percent/100, options, out)
		default:
			err = hil.Simulate(ctx, args, options, out)
		}
		if errors.Is(err, hil.ErrOptions) {
			return usageError{err}
		}
		return err
	}
	return cmd
}
