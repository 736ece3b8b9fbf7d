package main

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/trial"
)

func init() { register(initCommand) }

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write ready settings and fresh keys for a trial",
		Long:  "Write a folder for each radio in DIR (default trial), with its settings, the groups' new keys,\nits user's keys for a year and speech to send. The KMS that made the users' keys goes to DIR/kms.\nNothing is overwritten.",
		Example: `  sidelink-gw init --radios 3
  sidelink-gw init --radio pc5
  sidelink-gw init field --radios 6 --groups fire,medics --network 192.168.50.0/24`,
		Args: cobra.MaximumNArgs(1),
	}
	radios := cmd.Flags().Int("radios", 3, "number of radios")
	bearer := cmd.Flags().String("radio", config.RadioMulticast, "the `BEARER`: multicast, or pc5 for the sidelink on the simulated air")
	groups := cmd.Flags().StringSlice("groups", []string{"fire"}, "group `NAMES` or SIP URIs, with commas between")
	network := cmd.Flags().String("network", trial.Loopback, "the radios' network, as `CIDR`; the default stays on this machine")
	date := timeFlag(cmd, "date", "today's `DATE`, if this machine's clock is not set")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := "trial"
		if len(args) == 1 {
			dir = filepath.Clean(args[0])
		}
		sidelink := strings.EqualFold(*bearer, config.RadioPC5)
		if !sidelink && !strings.EqualFold(*bearer, config.RadioMulticast) {
			return usageError{fmt.Errorf("--radio %q: write multicast or pc5, or give a number with --radios", *bearer)}
		}
		plan, err := trial.NewPlan(*radios, *groups, *network)
		if err != nil {
			return usageError{err}
		}
		plan.Sidelink = sidelink
		now, err := date.orNow()
		if err != nil {
			return fmt.Errorf("%w; nothing was written", err)
		}
		if err := plan.Write(dir, now); err != nil {
			return err
		}
		return printTrial(cmd.OutOrStdout(), dir, plan)
	}
	return cmd
}

func printTrial(out io.Writer, dir string, plan *trial.Plan) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Wrote settings and fresh keys to %s.\n\n", dir)
	first := plan.Radios[0]
	switch {
	case plan.Sidelink:
		fmt.Fprintf(w, "Start the simulated air:\n  sidelink-gw air --listen %s\n\nThen start each radio in a terminal of its own:\n", shellWord(trial.AirSocket(dir)))
	case first.Address.IsLoopback():
		fmt.Fprintln(w, "Start each radio in a terminal of its own:")
	default:
		fmt.Fprintln(w, "Copy each radio's folder to its machine over a safe path (it holds the keys),\ngive the machine the address shown, and start the radio there:")
	}
	for _, r := range plan.Radios {
		fmt.Fprintf(w, "  sidelink-gw run --config %s\t# %s, API %s\n", shellWord(filepath.Join(dir, r.Name, config.FileName)), r.Address, r.API)
	}
	fmt.Fprintf(w, "\nThen let %s talk:\n", first.Name)
	fmt.Fprintf(w, "  sidelink-gw ctl --api %[1]s press\n  sidelink-gw ctl --api %[1]s release\n", first.API)
	fmt.Fprintln(w, "\nEach radio writes what it hears to heard.wav in its folder.")
	fmt.Fprintf(w, "%s renews the users' keys, which last a year. Back it up, and never copy it to a radio.\n", trial.KMSFile(dir))
	return w.Flush()
}

var plainShellWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(s string) string {
	if plainShellWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
