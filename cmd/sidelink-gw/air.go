package main

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/radio/air"
)

func init() { register(airCommand) }

func airCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "air --listen ADDRESS",
		Short: "Be the simulated sidelink for running radios",
		Long: `Stand in for the modems of several radios, until SIGINT or SIGTERM.

Give each radio radio.type pc5, this address as pc5.modem.address, and if you
wish a pc5.position in metres. Nothing is transmitted.`,
		Example: `  sidelink-gw air --listen air.sock --loss 10%
  sidelink-gw air --listen tcp:127.0.0.1:7400 --secret-file modem.secret`,
		Args: cobra.NoArgs,
	}
	config, flags := air.DefaultConfig(), cmd.Flags()
	listen := flags.String("listen", "", "the `ADDRESS`: the path of a Unix socket, or tcp:HOST:PORT")
	secretFile := flags.String("secret-file", "", "the `FILE` with the secret that TCP needs")
	loss := flags.String("loss", "0%", "the share of transport blocks that each receiver loses, on top of the model's")
	flags.Float64Var(&config.Power, "power", config.Power, "each radio's power in `dBm`")
	flags.Float64Var(&config.NoiseFigure, "noise-figure", config.NoiseFigure, "each radio's noise figure in `dB`")
	flags.Float64Var(&config.PathLossExponent, "path-loss-exponent", config.PathLossExponent, "2 for free space, 3 to 4 near the ground")
	flags.Uint64Var(&config.Seed, "seed", config.Seed, "the seed `N` of the errors")
	_ = cmd.MarkFlagRequired("listen") // the flag exists
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if config.BlockLoss, err = parseLoss(*loss); err == nil {
			err = config.Validate()
		}
		var secret []byte
		if err == nil && *secretFile != "" {
			const longestSecret = 4096
			secret, err = textfile.Read(*secretFile, longestSecret)
		} else if err == nil && strings.HasPrefix(*listen, "tcp:") {
			err = fmt.Errorf("%s needs --secret-file; write one with `(umask 077; openssl rand -hex 32 > modem.secret)`", *listen)
		}
		if err != nil {
			return usageError{err}
		}
		return air.Serve(cmd.Context(), *listen, bytes.TrimSpace(secret), config, func() {
			fmt.Fprintln(cmd.ErrOrStderr(), "the simulated air listens on", *listen)
		})
	}
	return cmd
}
