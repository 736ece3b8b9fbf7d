package main

import (
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// keyFilesOfRadio lists the key files that a settings file names.
func keyFilesOfRadio(path string) ([]string, error) {
	// Without these, the radio's devices and the dates of its keys would have to be in order too.
	settings, _, err := config.Load(path, []string{"security.media=" + config.MediaNone, "audio.input=", "audio.output=", "capture="})
	if err != nil {
		return nil, err
	}
	var files []string
	for _, g := range settings.Groups {
		if g.KeyFile != "" {
			files = append(files, g.KeyFile)
		}
	}
	if settings.Security.KeyFile != "" {
		files = append(files, settings.Security.KeyFile)
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s names no key file: give the keys with --key", path)
	}
	return files, nil
}

func loadDecodeKeys(files, settingsFiles []string) (*dissect.Keys, error) {
	for _, path := range settingsFiles {
		named, err := keyFilesOfRadio(path)
		if err != nil {
			return nil, err
		}
		files = append(files, named...)
	}
	keys := dissect.NewKeys()
	for _, path := range files {
		if err := addKeyFile(keys, path); err != nil {
			return nil, err
		}
	}
	return keys, nil
}

func addKeyFile(keys *dissect.Keys, path string) error {
	kind, err := keystore.KindOf(path)
	if err != nil {
		return err
	}
	switch kind {
	case keystore.User:
		user, err := keystore.LoadUser(path)
		if err != nil {
			return err
		}
		keys.AddUser(user.User, user.Certificates, user.Sets)
	case keystore.KMS:
		kms, err := keystore.LoadKMS(path)
		if err != nil {
			return err
		}
		keys.AddKMS(kms)
	default:
		group, err := security.LoadGroupKeys(path)
		if err != nil {
			return err
		}
		keys.AddGroup(group)
	}
	return nil
}

// reportGaps says what stayed closed or is in no WAV file, and why.
func reportGaps(w io.Writer, d *dissect.Dissector) {
	report := func(fate string, counts []dissect.Count) {
		for _, c := range counts {
			unit := "packets"
			if c.Packets == 1 {
				unit = "packet"
			}
			fmt.Fprintf(w, "%d %s %s: %s\n", c.Packets, unit, fate, c.Reason)
		}
	}
	if d.Keys != nil {
		report("stayed closed", d.Keys.Closed())
	}
	if d.Speech != nil {
		report("not written", d.Speech.Skipped())
	}
}
