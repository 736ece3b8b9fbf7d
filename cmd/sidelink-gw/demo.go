package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/hil"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

func init() { register(demoCommand) }

func demoCommand() *cobra.Command {
	var options hil.DemoOptions
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Hold an encrypted group call between three radios on this machine",
		Long: `Hold an encrypted group call between three radios on this machine.

alice speaks, bob asks for the floor while she does, and bob and carol record
what they hear. Nothing leaves loopback. The exit status is 0 only if the
speech arrived.`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().StringVar(&options.Input, "input", "", "the `WAV` file that alice speaks (default: a built-in clip)")
	cmd.Flags().StringVar(&options.Out, "out", "", "write the speech and the capture to `DIR` (default: a new temporary folder)")
	cmd.Flags().StringVar(&options.Radio, "radio", "multicast", "the `BEARER`: multicast, or pc5 for the sidelink on the simulated air")
	cmd.Flags().StringVar(&options.Modem, "modem", "", "with --radio pc5, run sidelink-modem on the `DEVICE` channel (three radios) or zmq (two)")
	cmd.Flags().BoolVar(&options.Video, "video", false, "hold an MCVideo call, and write bob's pictures to bob.h264")
	cmd.Flags().StringVar(&options.VideoInput, "video-input", "", "the H.264 `FILE` that alice sends (default: a built-in clip)")
	cmd.Flags().BoolVar(&options.Bridge, "bridge", false, "bridge the group to a dispatcher on a lab server, and talk both ways")
	serve := cmd.Flags().Bool("serve", false, "show the three radios on a web page, until interrupted")
	listen := cmd.Flags().String("listen", config.DefaultListen, "the loopback `ADDRESS:PORT` of the page of --serve")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *serve {
			options.Serve = *listen
		}
		err := hil.Demo(cmd.Context(), options, cmd.OutOrStdout())
		if errors.Is(err, hil.ErrOptions) {
			return usageError{err}
		}
		return err
	}
	return cmd
}
