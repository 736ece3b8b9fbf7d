package main

import (
	"log/slog"
	"math/rand/v2"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/radio/modem"
)

func init() { register(channelCommand) }

func channelCommand() *cobra.Command {
	var config modem.ChannelConfig
	cmd := &cobra.Command{
		Use:   "channel --listen PATH",
		Short: "Be an IQ channel with noise for the modems on this machine",
		Long: "Be an IQ channel with noise for the modems on this machine. Each joins with the driver \"channel\" and the args\n" +
			"socket=PATH[,offset_hz=N][,drift_ppm=N][,delay_ns=N][,gain_db=N], and starts at a random timing.",
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Socket, "listen", "", "a Unix socket's path")
	flags.IntVar(&config.PRBs, "prbs", 25, "the carrier's width: 25 or 50, or 6 for tests")
	flags.Float64Var(&config.SNR, "snr", 20, "in dB on one subcarrier of a signal that fills the carrier")
	flags.BoolVar(&config.Lockstep, "lockstep", false, "wait for every modem, and not for the clock")
	flags.Uint64Var(&config.Seed, "seed", 0, "for the noise and the start timings (default: a random one)")
	_ = cmd.MarkFlagRequired("listen")
	lifetime := untilEOF(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !flags.Changed("seed") {
			config.Seed = uint64(rand.Uint32())
		}
		config.Ready = func() {
			slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil)).Info("listening", "address", config.Socket, "seed", config.Seed)
		}
		return markUsage(modem.ServeChannel(lifetime(), config))
	}
	return cmd
}
