package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/radio/modem"
)

func init() { register(calibrateCommand) }

func calibrateCommand() *cobra.Command {
	var c modem.Calibration
	cmd := &cobra.Command{
		Use:   "calibrate --args ARGS --frequency HZ --transmit",
		Short: "Measure a device's send delay over a cable from its output to its input",
		Long: "Measure a device's send delay, and print the setting for it. This transmits: first connect TX/RX to RX2\n" +
			"through at least 30 dB of attenuation. The delay depends on the device, its args and the bandwidth.",
		Example: "  sidelink-modem calibrate --args type=b200 --frequency \"$HZ\" --tx-gain 50 --transmit",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			delay, err := modem.Calibrate(cmd.Context(), c)
			if err != nil {
				return markUsage(err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "send_delay: %.2fus\n", float64(delay.Nanoseconds())/1000)
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&c.Driver, "driver", "uhd", "uhd, or channel with loopback=true in its args")
	flags.StringVar(&c.Args, "args", "", "the driver's arguments, such as type=b200")
	flags.IntVar(&c.PRBs, "prbs", 25, "the carrier's width: 25 or 50, or 6 for tests")
	flags.Float64Var(&c.FrequencyHz, "frequency", 0, "in Hz; essential for uhd")
	flags.Float64Var(&c.TxGain, "tx-gain", 0, "in dB")
	flags.Float64Var(&c.RxGain, "rx-gain", 40, "in dB")
	flags.StringVar(&c.ClockSource, "clock-source", "internal", "internal, external or gpsdo")
	flags.BoolVar(&c.Transmit, "transmit", false, "let a uhd device transmit")
	return cmd
}
