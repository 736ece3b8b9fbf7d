package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/service"
)

func init() { register(installCommand) }

func installCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "install FOLDER | KEYFILE...",
		Short: "Give the packaged service a radio's folder, or new key files",
		Long: `Copy a radio's settings, and the keys and speech that they name, to ` + service.SettingsDir + `,
where the service may read them and other users may not. What the radio would
write in its folder goes to ` + service.DataDir + ` instead.

Given key files, it replaces only those of the same names.`,
		Example: "  sudo sidelink-gw install trial/alice\n  sudo sidelink-gw install fire.key && sudo systemctl reload sidelink-gw",
		Args:    cobra.MinimumNArgs(1),
	}
	replace := cmd.Flags().Bool("replace", false, "replace the settings and keys that are there; the settings are kept as radio.yaml.old")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		info, err := os.Stat(args[0])
		if err != nil {
			return usageError{err}
		}
		if info.IsDir() && len(args) > 1 {
			return usageError{errors.New("a board runs one radio: name one folder")}
		}
		layout, err := service.Packaged()
		if err != nil {
			return err
		}
		if os.Geteuid() != 0 {
			return usageError{fmt.Errorf("only root may write in %s: use sudo", layout.SettingsDir)}
		}
		var written []string
		next := "Have the radio read them:\n  sudo systemctl reload sidelink-gw"
		if info.IsDir() {
			written, err = layout.InstallFolder(args[0], *replace)
			next = "Delete " + args[0] + " from this board, since it holds the keys. Check the board and start the radio:\n  sudo sidelink-gw doctor\n  sudo systemctl restart sidelink-gw"
		} else {
			written, err = layout.InstallKeys(args)
		}
		for _, path := range written {
			fmt.Fprintln(cmd.OutOrStdout(), "Wrote", path)
		}
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), next)
		}
		return err
	}
	return cmd
}
