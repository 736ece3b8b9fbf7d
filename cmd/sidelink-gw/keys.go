package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/trial"
)

func init() { register(keysCommand) }

const reloadHint = "A running radio reads its key files again on SIGHUP."

func keysCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "keys",
		Short: "Make, renew, import, list and verify keys",
		Long: "Group calls need a group key file, the same on all the group's radios. Private calls need a\n" +
			"user key file on each radio, from one key management server (KMS). No command replaces a key\nor prints a secret.",
	}
	cmd.AddCommand(keysKMSCommand(), keysIssueCommand(), keysImportCommand(),
		keysGroupCommand(), keysRotateCommand(), keysImportGMKCommand(), keysPGKCommand(), keysListCommand(), keysVerifyCommand())
	return cmd
}

func keysKMSCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "kms FILE",
		Short:   "Make an offline KMS, which issues users' keys",
		Example: "  sidelink-gw keys kms vault/kms.key --uri kms.brigade.example",
		Args:    cobra.ExactArgs(1),
	}
	uri := cmd.Flags().String("uri", "", "the KMS's name, a `URI` that no other KMS has (default: a random one)")
	period := &longDuration{Duration: keystore.DefaultPeriod}
	cmd.Flags().Var(period, "period", "the `DURATION` for which each key set is in force, 1h to 3650d")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		kms, err := keystore.NewKMS(*uri, period.Duration)
		if err != nil {
			return usageError{err}
		}
		if err := keystore.CreateKMS(args[0], kms); err != nil {
			return err
		}
		c := kms.Certificate()
		fmt.Fprintf(cmd.OutOrStdout(), "%s: new KMS %s, fingerprint %s. Back it up, and never copy it to a radio.\n", args[0], c.URI, keystore.Fingerprint(c))
		return nil
	}
	return cmd
}

func keysIssueCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "issue --kms KMS_FILE [--user URI] USER_FILE...",
		Short: "Add key sets to user key files, or make one",
		Long: "Add to each file the key sets that it lacks for a time, and the one before, for callers whose\n" +
			"clocks are behind. An existing file names its user; a new one needs --user.",
		Example: `  sidelink-gw keys issue --kms trial/kms/kms.key trial/*/user.key
  sidelink-gw keys issue --kms vault/kms.key --user sip:dave@example.org --until 90d dave/user.key`,
		Args: cobra.MinimumNArgs(1),
	}
	kmsFile := cmd.Flags().String("kms", "", "the KMS's `FILE`")
	user := cmd.Flags().String("user", "", "the user's `URI`, as in the radio's settings")
	from := timeFlag(cmd, "from", "the start, as a `DATE` or a duration from now (default now)")
	until := timeFlag(cmd, "until", "the end, as a `DATE` or a duration from the start (default 365d)")
	until.after.Duration = trial.KeyLifetime
	drop := dropFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if *kmsFile == "" {
			return usageError{errors.New("name the KMS's file with --kms; `sidelink-gw keys kms` makes one")}
		}
		if *user != "" && len(files) > 1 {
			return usageError{errors.New("--user goes with one file; existing files name their own users")}
		}
		start, err := from.orNow()
		if err != nil {
			return err
		}
		end := until.from(start)
		if end.Before(start) {
			return usageError{fmt.Errorf("--until is before the start, %s; give a later time", keystore.Date(start))}
		}
		kms, err := keystore.LoadKMS(*kmsFile)
		if err != nil {
			return err
		}
		warnAboutKeys(cmd, *kmsFile, keystore.Exposure(*kmsFile, keystore.KMS))
		order := keystore.Order{User: *user, DropBefore: drop.ago()}
		order.First, order.Last = keystore.Periods(kms.Certificate(), start, end)
		var errs []error
		for _, file := range files {
			if err := cmd.Context().Err(); err != nil {
				return fmt.Errorf("stopped before %s; run the command again for the rest", file)
			}
			change, err := keystore.Issue(kms, file, order)
			if errs = append(errs, err); err == nil {
				printKeyChange(cmd.OutOrStdout(), file, change)
			}
		}
		return errors.Join(errs...)
	}
	return cmd
}

func keysImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import --out USER_FILE XML_FILE...",
		Short: "Add a KMS's certificates and key sets to a user key file",
		Long: "Read the responses of a KMS (TS 33.180 annex D), validate the keys in them, and add them to a\n" +
			"user key file. The first import needs both the init and the keyprov response.",
		Example: "  sidelink-gw keys import --out alice/user.key init.xml keyprov.xml",
		Args:    cobra.MinimumNArgs(1),
	}
	out := cmd.Flags().StringP("out", "o", "", "the user key `FILE` to make or add to")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if *out == "" {
			return usageError{errors.New("name the user key file with --out")}
		}
		change, notes, err := keystore.ImportXML(*out, files)
		for _, note := range notes {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning:", note)
		}
		if err != nil {
			return err
		}
		warnAboutKeys(cmd, *out, change.Keys.Lifetime(keyClock()))
		printKeyChange(cmd.OutOrStdout(), *out, change)
		fmt.Fprintln(cmd.OutOrStdout(), "XML with key sets holds the same secrets: delete it, or guard it as well.")
		return nil
	}
	return cmd
}

func printKeyChange(w io.Writer, file string, c keystore.Change) {
	u := c.Keys
	_, until := u.Span(u.Sets[len(u.Sets)-1])
	fmt.Fprintf(w, "%s: %s has keys until %s; key sets: %d added, %d dropped, %d in all\n", file, u.User, keystore.Date(until), c.Added, c.Dropped, len(u.Sets))
}

func warnAboutKeys(cmd *cobra.Command, file string, found []keystore.Finding) {
	for _, f := range found {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: %s\n", file, f.Text)
	}
}
