package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/radio/modem"
)

func init() { register(serveCommand) }

func serveCommand() *cobra.Command {
	var config modem.Config
	var secretFile string
	cmd := &cobra.Command{
		Use:   "serve --listen ADDRESS",
		Short: "Be the physical layer of one gateway, which names the device and the carrier",
		Example: "  sidelink-modem serve --listen /run/sidelink-modem.sock\n" +
			"  sidelink-modem serve --listen tcp:192.0.2.20:7355 --secret-file modem.secret",
		Args: cobra.NoArgs,
	}
	cmd.Flags().StringVar(&config.Address, "listen", "", "a Unix socket's path, or tcp:HOST:PORT")
	cmd.Flags().StringVar(&secretFile, "secret-file", "", "the file with the secret shared with the gateway; essential for TCP")
	_ = cmd.MarkFlagRequired("listen")
	lifetime := untilEOF(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if secretFile != "" {
			const maxSecretFile = 4096
			secret, err := textfile.Read(secretFile, maxSecretFile)
			if err != nil {
				return usageError{fmt.Errorf("--secret-file: %w", err)}
			}
			config.Secret = bytes.TrimSpace(secret)
		}
		config.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		config.Ready = func() { config.Log.Info("listening", "address", config.Address) }
		return markUsage(modem.Serve(lifetime(), config))
	}
	return cmd
}

// untilEOF adds the flag, and returns what makes the command's context.
func untilEOF(cmd *cobra.Command) func() context.Context {
	set := cmd.Flags().Bool("until-eof", false, "exit when standard input closes, as it does when a supervising program dies")
	return func() context.Context {
		if !*set {
			return cmd.Context()
		}
		ctx, cancel := context.WithCancel(cmd.Context())
		go func() {
			defer cancel()
			_, _ = io.Copy(io.Discard, cmd.InOrStdin()) // an error ends it just as well
		}()
		return ctx
	}
}

func markUsage(err error) error {
	if errors.Is(err, modem.ErrSettings) {
		return usageError{err}
	}
	return err
}
