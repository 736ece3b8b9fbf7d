package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// rotationLead is the time left, unless told otherwise, for a new key to reach every radio.
const rotationLead = time.Hour

// groupKeyFlags returns a function that makes a key with the times given. It
// activates lead from now by default, and at no set time if lead is 0.
func groupKeyFlags(cmd *cobra.Command, lead time.Duration, byDefault string) func() (security.GroupKey, error) {
	activate := timeFlag(cmd, "activate", "when radios start to send with the key: now, a `DATE` or a duration from now (default "+byDefault+")")
	activate.after.Duration = lead
	expire := timeFlag(cmd, "expire", "when they stop: a `DATE` or a duration from the activation (default never)")
	return func() (key security.GroupKey, err error) {
		key = security.NewGroupKey()
		dated := activate.given() || lead > 0
		var start time.Time
		if dated || expire.given() {
			if start, err = activate.orNow(); err != nil {
				return key, err
			}
		}
		// A rotation ends the keys in use at the activation, and could not be undone.
		if lead > 0 && keystore.CheckClock(time.Now()) == nil && time.Since(start) > time.Minute {
			return key, usageError{fmt.Errorf("--activate %s is in the past; give now, or a later time", keystore.Date(start))}
		}
		if dated {
			key.Activation = start
		}
		if expire.given() {
			if key.Expiry = expire.from(start); !key.Expiry.After(start) {
				return key, usageError{fmt.Errorf("--expire is not after the key's start, %s; give a later time", keystore.Date(start))}
			}
		}
		return key, nil
	}
}

func keysGroupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "group GROUP_FILE...",
		Short:   "Make a key for a new group, in one file or several copies",
		Example: "  sidelink-gw keys group trial/alice/medics.key trial/bob/medics.key --expire 90d",
		Args:    cobra.MinimumNArgs(1),
	}
	newKey := groupKeyFlags(cmd, 0, "always")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		key, err := newKey()
		if err != nil {
			return err
		}
		if err := keystore.CreateGroup(files, key); err != nil {
			return err
		}
		printGroupKey(cmd, files, key)
		return nil
	}
	return cmd
}

func keysRotateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rotate GROUP_FILE...",
		Short: "Give all copies of a group's key file a new key",
		Long: "Add one new key to every copy named, and let all other keys expire when it activates.\n" +
			"A radio that lacks the new key by then is shut out of the group.",
		Example: `  sidelink-gw keys rotate trial/*/fire.key
  sidelink-gw keys rotate --activate 2027-03-01T06:00 --drop-expired 30d trial/*/fire.key`,
		Args: cobra.MinimumNArgs(1),
	}
	newKey := groupKeyFlags(cmd, rotationLead, "1h")
	drop := dropFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		key, err := newKey()
		if err != nil {
			return err
		}
		keys, dropped, err := keystore.Rotate(files, keystore.Rotation{Key: key, DropBefore: drop.ago()})
		if err != nil {
			return err
		}
		warnAboutKeys(cmd, files[0], keystore.GroupLifetime(keys, keyClock()))
		printGroupKey(cmd, files, keys[0])
		for _, k := range dropped {
			fmt.Fprintf(cmd.OutOrStdout(), "Dropped %v, which expired on %s.\n", k, keystore.Date(k.Expiry))
		}
		fmt.Fprintf(cmd.OutOrStdout(), "The other keys end by %s, so every radio needs the file before then.\n%s\n", keystore.Date(key.Activation), reloadHint)
		return nil
	}
	return cmd
}

func keysImportGMKCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import-gmk --user-keys USER_FILE --from URI --message FILE GROUP_FILE...",
		Short: "Add the group key in an I_MESSAGE to group key files",
		Long: "Verify and open the I_MESSAGE that a group management server sent to a user, and add its key,\n" +
			"with its activation and expiry, to each group key file. A file is made if need be.",
		Example: "  sidelink-gw keys import-gmk --user-keys alice/user.key --from sip:gms@example.org --message gmk.b64 alice/fire.key",
		Args:    cobra.MinimumNArgs(1),
	}
	userFile := cmd.Flags().String("user-keys", "", "the key `FILE` of the user to whom the message was sent")
	from := cmd.Flags().String("from", "", "the `URI` of the server that must have signed it")
	messageFile := cmd.Flags().String("message", "", "`FILE` with the I_MESSAGE as octets, base64 or hex")
	group := cmd.Flags().String("group", "", "refuse a message that names groups, but not this `URI`")
	ignoreStatus := cmd.Flags().Bool("ignore-status", false, "take a key whose status says revoked, for servers that send status 0 with good keys")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		// Any user of the KMS can sign such a message, so its own word on the sender is not enough.
		if *userFile == "" || *from == "" || *messageFile == "" {
			return usageError{errors.New("name the recipient's keys with --user-keys, the server with --from and the I_MESSAGE with --message")}
		}
		user, err := keystore.LoadUser(*userFile)
		if err != nil {
			return err
		}
		message, err := keystore.ReadMessage(*messageFile)
		if err != nil {
			return err
		}
		d, err := user.OpenGMK(message, *from, keyClock())
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", *messageFile, err)
		case d.Revoked && !*ignoreStatus:
			return fmt.Errorf("%s: the status of %v has bit 0 clear, which means revoked, so nothing was written; get the group's new key, or give --ignore-status if this server sends status 0 with good keys", *messageFile, d.Key)
		case *group != "" && len(d.Groups) > 0 && !slices.Contains(d.Groups, *group):
			return fmt.Errorf("%s: the key is for %q, not for %s; name that group's message", *messageFile, d.Groups, *group)
		}
		if err := keystore.AddGroupKey(files, d.Key); err != nil {
			return err
		}
		keys, err := keystore.LoadGroup(files[0])
		if err != nil {
			return err
		}
		warnAboutKeys(cmd, files[0], keystore.GroupLifetime(keys, keyClock()))
		for _, k := range keys {
			if k.ID == d.Key.ID {
				printGroupKey(cmd, files, k)
			}
		}
		if len(d.Groups) > 0 {
			fmt.Fprintf(cmd.OutOrStdout(), "The message names the groups %q.\n", d.Groups)
		}
		fmt.Fprintln(cmd.OutOrStdout(), reloadHint)
		return nil
	}
	return cmd
}

func printGroupKey(cmd *cobra.Command, files []string, k security.GroupKey) {
	var text strings.Builder
	if !k.Activation.IsZero() {
		text.WriteString(", from " + keystore.Date(k.Activation))
	}
	if !k.Expiry.IsZero() {
		text.WriteString(", until " + keystore.Date(k.Expiry))
	}
	for _, file := range files {
		fmt.Fprintf(cmd.OutOrStdout(), "%s: %v%s\n", file, k, &text)
	}
}
