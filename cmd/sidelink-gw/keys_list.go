package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
)

func keysListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list FILE...",
		Short:   "Show what key files hold, without secrets",
		Example: "  sidelink-gw keys list trial/alice/*.key",
		Args:    cobra.MinimumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object for each file")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		now := judgingTime(cmd)
		var errs []error
		for _, file := range files {
			s, err := keystore.Summarize(file, now)
			if err != nil {
				errs = append(errs, err)
				continue
			}
			warnAboutKeys(cmd, file, s.Findings)
			if *asJSON {
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(s)
			} else {
				err = printKeySummary(cmd.OutOrStdout(), s)
			}
			if err != nil {
				return err
			}
		}
		return errors.Join(errs...)
	}
	return cmd
}

func judgingTime(cmd *cobra.Command) time.Time {
	now := keyClock()
	if err := keystore.CheckClock(now); err != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: %v; until then the keys' dates cannot be judged\n", err)
	}
	return now
}

func printKeySummary(out io.Writer, s *keystore.Summary) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	column := "PERIOD"
	switch s.Kind {
	case keystore.Group:
		column = "GMK-ID"
		fmt.Fprintf(w, "%s: group keys, fingerprint %s\n", s.File, s.Fingerprint)
	case keystore.PGK:
		column = "PGK ID"
		fmt.Fprintf(w, "%s: a ProSe group key, fingerprint %s\n", s.File, s.Fingerprint)
	case keystore.User:
		fmt.Fprintf(w, "%s: keys of %s\n", s.File, s.User)
	case keystore.KMS:
		fmt.Fprintf(w, "%s: a KMS's secret\n", s.File)
	}
	for _, k := range s.KMSs {
		fmt.Fprintf(w, "  KMS %s, fingerprint %s, key period %v\n", k.URI, k.Fingerprint, &longDuration{Duration: time.Duration(k.Period) * time.Second})
	}
	if len(s.Keys) > 0 {
		fmt.Fprintf(w, "  %s\tFROM\tUNTIL\tSTATE\n", column)
	}
	date := func(t time.Time) string {
		if t.IsZero() {
			return "-"
		}
		return keystore.Date(t)
	}
	for _, k := range s.Keys {
		fmt.Fprintf(w, "  %s\t%s\t%s\t%s\n", k.ID, date(k.From), date(k.Until), k.State)
	}
	return w.Flush()
}

func keysVerifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "verify FILE...",
		Short: "Check key files in full",
		Long: "Check that each file is whole, private and in force, and that every key set was made for its\n" +
			"user by its KMS. All users must trust the first KMS file named, or else the first user's KMS.",
		Example: "  sidelink-gw keys verify trial/*/*.key",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			now := judgingTime(cmd)
			failed := 0
			fail := func(err error) {
				failed++
				fmt.Fprintln(cmd.OutOrStdout(), "FAIL", err)
			}
			var all []*keystore.Summary
			for _, file := range files {
				if s, err := keystore.Summarize(file, now); err != nil {
					fail(err)
				} else {
					all = append(all, s)
				}
			}
			first := func(kind keystore.Kind) *keystore.Summary {
				if i := slices.IndexFunc(all, func(s *keystore.Summary) bool { return s.Kind == kind }); i >= 0 {
					return all[i]
				}
				return nil
			}
			reference := cmp.Or(first(keystore.KMS), first(keystore.User))
			for _, s := range all {
				if cmd.Context().Err() != nil {
					return fmt.Errorf("stopped before %s", s.File)
				}
				warnAboutKeys(cmd, s.File, slices.DeleteFunc(slices.Clone(s.Findings), func(f keystore.Finding) bool { return f.Severe }))
				if err := s.Verify(reference); err != nil {
					fail(err)
				} else {
					fmt.Fprintln(cmd.OutOrStdout(), "ok  ", s.File)
				}
			}
			if failed > 0 {
				return fmt.Errorf("%d of %d key files failed", failed, len(files))
			}
			return nil
		},
	}
}
