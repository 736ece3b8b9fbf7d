package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// shortcuts are the settings that have a flag of their own.
var shortcuts = []struct{ flag, key, help string }{
	{"user", "user", "this radio's user, a `URI`"},
	{"address", "radio.address", "this radio's own `IP` address"},
	{"input", "audio.input", "`WAV` file to send at each press"},
	{"output", "audio.output", "`WAV` file for what the radio hears"},
	{"api", "api.listen", "`HOST:PORT` of the control API, or off"},
	{"capture", "capture", "pcapng `FILE` to record to"},
}

// settingsFlags gives a command the flags that choose and override settings.
// The function it returns loads them and prints any warnings.
func settingsFlags(cmd *cobra.Command) func() (*config.Settings, error) {
	flags := cmd.Flags()
	file := flags.StringP("config", "c", "", "settings `FILE` (default $SIDELINK_CONFIG, or ./"+config.FileName+")")
	set := flags.StringArray("set", nil, "override a setting, as `key=value`; may be repeated")
	for _, s := range shortcuts {
		flags.String(s.flag, "", s.help+" (sets "+s.key+")")
	}
	return func() (*config.Settings, error) {
		overrides := slices.Clone(*set)
		for _, s := range shortcuts {
			if f := flags.Lookup(s.flag); f.Changed {
				overrides = append(overrides, s.key+"="+f.Value.String())
			}
		}
		path := cmp.Or(*file, os.Getenv("SIDELINK_CONFIG"))
		if _, err := os.Stat(config.FileName); path == "" && err == nil {
			path = config.FileName
		}
		settings, warnings, err := config.Load(path, overrides)
		for _, w := range warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", w)
		}
		if err == nil {
			return settings, nil
		}
		if path == "" {
			err = errors.Join(err, errors.New("no settings file was read: name one with --config, or write one with `sidelink-gw init`"))
		}
		return nil, usageError{err}
	}
}
