package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/terminal"
)

func init() { register(ctlCommand) }

// ctl holds the flags that all of ctl's commands share.
type ctl struct {
	address             string
	json                bool
	tokenFile, certFile string
	client              *console.Client
}

func ctlCommand() *cobra.Command {
	c := &ctl{}
	cmd := &cobra.Command{
		Use:               "ctl",
		Short:             "Drive a running radio",
		Example:           "  sidelink-gw ctl press\n  sidelink-gw ctl --api 127.0.0.1:8081 status --json",
		PersistentPreRunE: func(*cobra.Command, []string) error { return c.connect() },
	}
	flags := cmd.PersistentFlags()
	flags.StringVar(&c.address, "api", cmp.Or(os.Getenv("SIDELINK_API_LISTEN"), config.DefaultListen), "the radio's api.listen, as `HOST:PORT` or https://HOST:PORT")
	flags.StringVar(&c.tokenFile, "token-file", os.Getenv("SIDELINK_API_TOKEN_FILE"), "the `FILE` with the radio's token")
	flags.StringVar(&c.certFile, "cert", os.Getenv("SIDELINK_API_CERT_FILE"), "use HTTPS, and trust the radio's certificate in this `FILE`")
	flags.BoolVar(&c.json, "json", false, "print JSON; after a command, the radio's status")
	cmd.AddCommand(c.statusCommand(), c.eventsCommand())
	for _, action := range gateway.Actions() {
		cmd.AddCommand(c.actionCommand(action))
	}
	return cmd
}

func (c *ctl) connect() error {
	if _, _, err := net.SplitHostPort(strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(c.address, "http://"), "https://"), "/")); err != nil {
		return fmt.Errorf("--api %q is not HOST:PORT, such as %s", c.address, config.DefaultListen)
	}
	c.client = console.NewClient(c.address)
	if c.tokenFile != "" {
		token, err := config.ReadToken(c.tokenFile)
		if err != nil {
			return fmt.Errorf("--token-file: %w", err)
		}
		c.client.Token = string(token)
	}
	if c.certFile != "" {
		return c.client.Pin(c.certFile)
	}
	return nil
}

func (c *ctl) statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status",
		Short: "Show calls, talkers and drop counters",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			status, err := c.client.Status(cmd.Context())
			if err != nil {
				return err
			}
			if c.json {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(status)
			}
			terminal.PrintStatus(cmd.OutOrStdout(), status)
			return nil
		},
	}
}

func (c *ctl) eventsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "events", Short: "Follow the radio's events", Args: cobra.NoArgs}
	detail := cmd.Flags().Bool("detail", false, "show every message and state transition too")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		events, err := c.client.Events(cmd.Context(), *detail)
		if err != nil {
			return err
		}
		defer events.Close()
		for {
			e, err := events.Next()
			switch {
			case errors.Is(err, io.EOF), cmd.Context().Err() != nil:
				return nil
			case err != nil:
			case c.json:
				err = json.NewEncoder(cmd.OutOrStdout()).Encode(e)
			default:
				_, err = fmt.Fprintln(cmd.OutOrStdout(), terminal.Line(e))
			}
			if err != nil {
				return err
			}
		}
	}
	return cmd
}

func (c *ctl) actionCommand(action gateway.Action) *cobra.Command {
	command := gateway.Command{Action: action.Name}
	cmd := &cobra.Command{
		Use:   action.Name,
		Short: action.Help,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				*action.Options[0].Text(&command) = args[0]
			}
			if err := command.Check(); err != nil {
				return usageError{err}
			}
			status, err := c.client.Do(cmd.Context(), command)
			if refusal, ok := errors.AsType[*console.Refusal](err); ok && refusal.Code == http.StatusBadRequest {
				return usageError{err}
			}
			if err != nil || !c.json {
				return err
			}
			return json.NewEncoder(cmd.OutOrStdout()).Encode(status)
		},
	}
	for i, o := range action.Options {
		switch name := strings.ToUpper(o.Name); {
		case o.Flag != nil:
			cmd.Flags().BoolVar(o.Flag(&command), o.Name, false, o.Help)
		case i == 0 && action.Needed:
			cmd.Use, cmd.Args = cmd.Use+" "+name, cobra.ExactArgs(1)
		case i == 0:
			cmd.Use, cmd.Args = cmd.Use+" ["+name+"]", cobra.MaximumNArgs(1)
		default:
			cmd.Flags().StringVar(o.Text(&command), o.Name, "", o.Help)
		}
		if i == 0 && o.Text != nil {
			cmd.Long = fmt.Sprintf("%s.\n\nThe argument is %s.", action.Help, strings.ReplaceAll(o.Help, "`", ""))
		}
	}
	return cmd
}
