package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/doctor"
	"github.com/sidelink-gw/sidelink-gw/internal/service"
)

func init() { register(doctorCommand) }

func doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check this machine for a radio's settings, and say how to mend it",
		Long: `Check the GPIO lines, sound card, codec, keys, clock, storage, interface and
modem, and time the codec and the cryptography. The exit status is 1 if a check fails.

Nothing is transmitted and no output line is driven. A running radio is asked
about the devices that it holds. Under sudo, the packaged service's settings are
checked as the service's user.`,
		Example: "  sudo sidelink-gw doctor\n  sudo sidelink-gw doctor --watch\n  sidelink-gw doctor --config trial/alice/radio.yaml --json",
		Args:    cobra.NoArgs,
	}
	file := cmd.Flags().StringP("config", "c", "", "settings `FILE` (default $SIDELINK_CONFIG, ./"+config.FileName+" or "+service.SettingsFile+")")
	set := cmd.Flags().StringArray("set", nil, "override a setting, as `key=value`; may be repeated")
	asJSON := cmd.Flags().Bool("json", false, "print JSON; with --watch, an object a line")
	watch := cmd.Flags().Bool("watch", false, "show the levels of the buttons and the microphone until Ctrl-C")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		path := cmp.Or(*file, os.Getenv("SIDELINK_CONFIG"))
		if _, err := os.Stat(config.FileName); path == "" && err == nil {
			path = config.FileName
		} else if _, err := os.Stat(service.SettingsDir); path == "" && err == nil {
			path = service.SettingsFile
		}
		p := doctor.Patient{Packaged: service.Owns(path)}
		if p.Packaged && os.Geteuid() == 0 {
			// Root may open anything, so its findings would say nothing of the service.
			if layout, err := service.Packaged(); err == nil && layout.UID != 0 {
				return becomeService(layout)
			}
		}
		if p.Packaged {
			p.Fault = service.Configured()
		} else if path == "" && len(*set) == 0 {
			p.Fault = errors.New("no settings file was read; name one with --config, or write one with `sidelink-gw init`")
		}
		if p.Fault == nil {
			p.Settings, p.Warnings, p.Fault = config.Load(path, *set)
		}
		switch {
		case !*watch:
			return examine(cmd.Context(), p, *asJSON, cmd.OutOrStdout())
		case p.Fault != nil:
			return usageError{p.Fault}
		case *asJSON:
			lines := json.NewEncoder(cmd.OutOrStdout())
			return doctor.Watch(cmd.Context(), p.Settings, func(l doctor.Levels) error { return lines.Encode(l) })
		}
		return doctor.Watch(cmd.Context(), p.Settings, levelView(cmd.OutOrStdout()))
	}
	return cmd
}

// becomeService starts this command again as the service's user. It returns only after a failure.
func becomeService(l *service.Layout) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if err := os.Setenv("HOME", l.DataDir); err != nil {
		return err
	}
	// setpriv is part of util-linux, which every Debian has.
	args := []string{"setpriv", "--reuid", service.User, "--regid", service.User, "--init-groups", self}
	return fmt.Errorf("cannot become user %s: %w", service.User, syscall.Exec("/usr/bin/setpriv", append(args, os.Args[1:]...), os.Environ()))
}

func examine(ctx context.Context, p doctor.Patient, asJSON bool, out io.Writer) error {
	var findings []doctor.Finding
	failed := 0
	err := doctor.Examine(ctx, p, func(f doctor.Finding) {
		findings = append(findings, f)
		mark := string(f.Verdict)
		if f.Verdict == doctor.Fail {
			failed++
			mark = "FAIL"
		}
		if !asJSON {
			fmt.Fprintf(out, "%-4s  %-9s  %s\n", mark, f.Check, f.Detail)
			if f.Remedy != "" {
				fmt.Fprintf(out, "%17sTo mend: %s\n", "", f.Remedy)
			}
		}
	})
	if err != nil {
		return errors.New("the checks were interrupted")
	}
	if asJSON {
		encoder := json.NewEncoder(out)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(struct {
			OK       bool             `json:"ok"`
			Findings []doctor.Finding `json:"findings"`
		}{failed == 0, findings})
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d checks failed", failed, len(findings))
	}
	return err
}

// levelView redraws its lines in a terminal. Anywhere else it prints those that have changed.
func levelView(out io.Writer) func(doctor.Levels) error {
	var shown []string
	f, _ := out.(*os.File)
	return func(l doctor.Levels) error {
		var text strings.Builder
		width, _, notTerminal := term.GetSize(int(f.Fd()))
		if notTerminal == nil && len(shown) > 0 {
			fmt.Fprintf(&text, "\x1b[%dA\r\x1b[J", len(shown))
		}
		lines := l.Lines()
		for _, line := range lines {
			if notTerminal == nil {
				fmt.Fprintf(&text, "%.*s\n", cmp.Or(width, 80)-1, line) // one that wrapped would upset the count
			} else if !slices.Contains(shown, line) {
				fmt.Fprintln(&text, line)
			}
		}
		shown = lines
		_, err := io.WriteString(out, text.String())
		return err
	}
}
