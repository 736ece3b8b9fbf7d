package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func keysPGKCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "pgk PGK_FILE...",
		Short: "Make a key that ciphers all of a group's sidelink traffic",
		Long: "Write a new ProSe group key (PGK) to one file or several copies. With it as the group's pgk_file,\n" +
			"the sidelink also hides the group's call signalling and IP headers, and refuses clear packets.",
		Example: "  sidelink-gw keys pgk trial/alice/fire-pgk.key trial/bob/fire-pgk.key",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			key := security.NewPGK()
			if err := keystore.CreatePGK(files, key); err != nil {
				return err
			}
			for _, file := range files {
				fmt.Fprintf(cmd.OutOrStdout(), "%s: %v, fingerprint %s\n", file, key, keystore.PGKFingerprint(key))
			}
			fmt.Fprintln(cmd.OutOrStdout(), "Name it as the group's pgk_file on every radio of the group, and restart them.")
			return nil
		},
	}
}
