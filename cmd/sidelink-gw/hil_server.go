package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

func init() { hilCommands = append(hilCommands, hilServerCommand) }

func hilServerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "server --config FILE [--name SERVER]",
		Short: "Be an MCPTT server for rigs and demos",
		Long: `Serve on-network group calls to the users of a file, until SIGINT or SIGTERM.

SIGHUP reads the file's affiliations again. This is a test peer, not an IMS: it
listens on 127.0.0.1:5060 unless the file says otherwise.`,
		Example: `  sidelink-gw hil server --config configs/lab-server.yaml
  sidelink-gw hil server --config configs/lab-server-pair.yaml --name north`,
		Args: cobra.NoArgs,
	}
	var options hil.ServerOptions
	cmd.Flags().StringVarP(&options.File, "config", "c", "", "the `FILE` of servers, users and groups")
	cmd.Flags().StringVar(&options.Name, "name", "", "which `SERVER` of the file this is, if it has several")
	_ = cmd.MarkFlagRequired("config") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		hangups, reload := make(chan os.Signal, 1), make(chan struct{}, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		defer close(hangups)
		defer signal.Stop(hangups)
		go func() {
			for range hangups {
				select {
				case reload <- struct{}{}:
				default: // one is waiting already
				}
			}
		}()
		options.Reload = reload
		err := hil.Server(cmd.Context(), options, cmd.ErrOrStderr())
		if errors.Is(err, hil.ErrOptions) {
			return usageError{err}
		}
		return err
	}
	return cmd
}
