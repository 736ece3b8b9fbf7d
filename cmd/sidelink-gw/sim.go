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
exit status is 0 only if all pass, but for those that are skipped on the bearer.`,
		Example: `  sidelink-gw sim --list
  sidelink-gw sim --ladder ts36579-7.1.9-alert-originated
  sidelink-gw sim --out results my-scenarios/
  sidelink-gw sim --radios 100 --duration 60s
  sidelink-gw sim --random 1000
  sidelink-gw sim --walk --out walk
  sidelink-gw sim --service mcvideo
  sidelink-gw sim --radio pc5
  sidelink-gw sim --radio pc5 --presses 3000 --loss 10%
  sidelink-gw sim --beside-video 200`,
	}
	var options hil.SimOptions
	flags := cmd.Flags()
	flags.Uint64Var(&options.Seed, "seed", 1, "the seed `N` of everything random")
	flags.StringVar(&options.Radio, "radio", "", "the bearer: multicast for a plain link (the default), or pc5 over the simulated air")
	flags.StringVar(&options.Service, "service", "", "mcvideo reruns the scenarios of MCPTT call control as MCVideo")
	flags.BoolVar(&options.JSON, "json", false, "print one JSON object for each result")
	flags.StringVar(&options.Out, "out", "", "write report.html, junit.xml, journals, captures, events, speech and video to `DIR`")
	flags.BoolVar(&options.Ladder, "ladder", false, "print every scenario's messages")
	list := flags.Bool("list", false, "list the scenarios instead of running them")
	show := flags.String("show", "", "print the built-in scenario `NAME`")
	radios := flags.Int("radios", 0, "instead of scenarios, a load run of `N` radios in one group call")
	duration := flags.Duration("duration", time.Minute, "the length of a load run, or of a walk (30m unless given)")
	walk := flags.Bool("walk", false, "instead of scenarios, a field trial in which five radios walk out of range and back; needs --out")
	random := flags.Int("random", 0, "instead of scenarios, `N` random runs that check invariants")
	presses := flags.Int("presses", 0, "instead of scenarios, measure delays and `N` simultaneous presses, among 10 radios or --radios")
	beside := flags.Int("beside-video", 0, "instead of scenarios, measure `N` talk bursts on pc5 while another radio sends video")
	loss := flags.String("loss", "10%", "with --random, --presses or --beside-video (there 0% by default), the share of datagrams lost; on pc5, of transport blocks")
	cmd.MarkFlagsMutuallyExclusive("list", "show", "radios", "random", "walk")
	cmd.MarkFlagsMutuallyExclusive("list", "show", "presses", "random", "walk")
	cmd.MarkFlagsMutuallyExclusive("presses", "duration")
	cmd.MarkFlagsMutuallyExclusive("list", "beside-video")
	cmd.MarkFlagsMutuallyExclusive("walk", "beside-video", "service")
	for _, other := range []string{"show", "radios", "random", "presses"} {
		cmd.MarkFlagsMutuallyExclusive("service", "beside-video", other)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		ctx, out := cmd.Context(), cmd.OutOrStdout()
		share, lossErr := parseLoss(*loss)
		switch {
		case len(args) > 0 && (flags.Changed("radios") || flags.Changed("random") || flags.Changed("presses") || flags.Changed("beside-video") || *walk || *show != ""):
			return usageError{errors.New("--radios, --random, --presses, --beside-video, --walk and --show take no scenarios")}
		case flags.Changed("duration") && !flags.Changed("radios") && !*walk, flags.Changed("loss") && !flags.Changed("random") && !flags.Changed("presses") && !flags.Changed("beside-video"):
			return usageError{errors.New("--duration goes with --radios or --walk, and --loss with --random, --presses or --beside-video")}
		case lossErr != nil:
			return usageError{lossErr}
		case *list:
			err = hil.ListScenarios(args, options, out)
		case *show != "":
			err = hil.ShowScenario(*show, out)
		case *walk:
			if !flags.Changed("duration") {
				*duration = 30 * time.Minute
			}
			err = hil.SimulateWalk(ctx, *duration, options, out)
		case flags.Changed("beside-video"):
			if !flags.Changed("loss") {
				share = 0
			}
			err = hil.SimulateBesideVideo(ctx, *beside, share, options, out)
		case flags.Changed("presses"):
			if !flags.Changed("radios") {
				*radios = 10
			}
			err = hil.SimulatePresses(ctx, *radios, *presses, share, options, out)
		case flags.Changed("radios"):
			err = hil.SimulateLoad(ctx, *radios, *duration, options, out)
		case flags.Changed("random"):
			err = hil.SimulateRandom(ctx, *random, share, options, out)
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

func parseLoss(text string) (share float64, err error) {
	percent, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil || percent != 0 && !strings.HasSuffix(text, "%") {
		return 0, fmt.Errorf("--loss %q: write a percentage such as 10%%", text)
	}
	return percent / 100, nil
}
