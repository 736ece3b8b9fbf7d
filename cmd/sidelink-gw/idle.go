package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/board"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

func init() { register(idleCommand) }

func idleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "idle-outputs --config FILE",
		Short: "Drive every GPIO output idle, as after a crash",
		Long: `Drive every GPIO output idle and exit.

A radio that is killed leaves its lines as they were, so a service runs this
after every stop. Only the board and legacy settings are read: faults elsewhere
do not keep a transmitter keyed. A line that a running radio holds is left alone.`,
		Example: "  sidelink-gw idle-outputs --config /etc/sidelink-gw/radio.yaml",
		Args:    cobra.NoArgs,
	}
	file := cmd.Flags().StringP("config", "c", "", "settings `FILE` (default $SIDELINK_CONFIG, or ./"+config.FileName+")")
	set := cmd.Flags().StringArray("set", nil, "override a setting, as `key=value`; may be repeated")
	cmd.RunE = func(*cobra.Command, []string) error {
		path := cmp.Or(*file, os.Getenv("SIDELINK_CONFIG"))
		if _, err := os.Stat(config.FileName); path == "" && (err == nil || len(*set) == 0) {
			path = config.FileName
		}
		outputs, fault := config.LoadOutputs(path, *set)
		err := board.Idle(outputs)
		if fault != nil {
			return usageError{errors.Join(fault, err)}
		}
		return err
	}
	return cmd
}
