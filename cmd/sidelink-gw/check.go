package main

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

func init() { register(checkCommand) }

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Validate settings and keys, and print the settings in force, without secrets",
		Example: `  sidelink-gw check --config trial/alice/radio.yaml
  sidelink-gw check --config trial/alice/radio.yaml --set timers.t201=60ms --json
  sidelink-gw check --keys`,
		Args: cobra.NoArgs,
	}
	load := settingsFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	listKeys := cmd.Flags().Bool("keys", false, "list every setting with its default and meaning")
	cmd.MarkFlagsMutuallyExclusive("json", "keys")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *listKeys {
			return printSettingKeys(cmd.OutOrStdout())
		}
		settings, err := load()
		if err != nil {
			return err
		}
		if err := settings.ValidateKeys(); err != nil {
			return usageError{err}
		}
		// The settings may be meant for another machine, so this is no fault.
		if err := settings.Audio.Codec.Available(); err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", err)
		}
		if *asJSON {
			return settings.WriteJSON(cmd.OutOrStdout())
		}
		return settings.WriteYAML(cmd.OutOrStdout())
	}
	return cmd
}

func printSettingKeys(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "KEY\tDEFAULT\tMEANING")
	for _, k := range config.Keys() {
		fmt.Fprintf(table, "%s\t%s\t%s\n", k.Name, cmp.Or(k.Default, "-"), k.Help)
	}
	return table.Flush()
}
