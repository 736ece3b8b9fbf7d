package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/service"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/internal/terminal"
)

func init() { register(runCommand) }

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run --config FILE",
		Short: "Run one radio until it is interrupted",
		Long: `Run one radio until SIGINT or SIGTERM.

In a terminal it shows calls and talkers as they change, and the space bar is
its button. Anywhere else it logs to standard error. 'sidelink-gw ctl' drives
it in both cases. SIGHUP makes it read its key files again.`,
		Example: "  sidelink-gw init trial --radios 2\n  sidelink-gw run --config trial/alice/radio.yaml",
		Args:    cobra.NoArgs,
	}
	load := settingsFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		settings, err := load()
		if err != nil {
			return err
		}
		return run(cmd.Context(), settings, load, cmd.ErrOrStderr())
	}
	return cmd
}

func run(ctx context.Context, settings *config.Settings, reload func() (*config.Settings, error), stderr io.Writer) error {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25) // speech allocates nothing, so a smaller heap costs little
	}
	// A log reader that goes away must not take the radio with it. A terminal
	// that closes ends the keyboard's input, and so stops the radio in good order.
	signal.Ignore(syscall.SIGPIPE)
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	radio, err := station.New(settings, gateway.Devices{})
	if err != nil && service.InUnit() {
		return err // at boot a device may be late, and the unit does not retry after status 2
	} else if err != nil {
		return usageError{err}
	}
	var api *console.Server
	var routes http.Handler
	if settings.API.Listen != "" {
		if api, err = console.Listen(settings.API, settings.StateDir); err != nil {
			return err
		}
		defer api.Close()
		if routes, err = console.Handler(radio.Radio, settings); err != nil {
			return err
		}
	}
	events, err := radio.Events.Subscribe(false)
	if err != nil {
		return err
	}
	if err := radio.Start(); err != nil {
		return errors.Join(err, radio.Stop())
	}
	fmt.Fprintf(stderr, "%s on %s, media security %s\n", settings.User, settings.Radio.Address, settings.Security.Media)
	if api != nil {
		api.Serve(routes, radio.Warn)
		fmt.Fprintf(stderr, "Page at %s\nAPI at %s\n", api.URL(), api.Address())
	}
	go service.Notify(ctx, radio.Status)
	go reloadKeys(ctx, hangups, radio, reload)
	return attend(ctx, radio, events, stderr)
}

func reloadKeys(ctx context.Context, hangups <-chan os.Signal, radio *station.Station, reload func() (*config.Settings, error)) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
			fresh, err := reload()
			radio.ReloadKeys(fresh, err)
		}
	}
}

// stopLimit is how long a blocked file or log may hold up the exit.
const stopLimit = 5 * time.Second

// attend shows the radio until it is time to stop, and stops it. The stop has a
// goroutine of its own, so that blocked output cannot keep the floor held.
func attend(ctx context.Context, radio *station.Station, events *event.Subscription, stderr io.Writer) error {
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	stopped := make(chan error, 1)
	watchdog := time.AfterFunc(math.MaxInt64, func() { os.Exit(1) })
	defer watchdog.Stop()
	context.AfterFunc(ctx, func() {
		watchdog.Reset(stopLimit)
		stopped <- radio.Stop()
	})
	var err error
	if terminal.Interactive(os.Stdin, os.Stdout) {
		err = terminal.Attend(ctx, radio.Radio, events, os.Stdin, os.Stdout)
		quit()
	}
	log := terminal.Log{Out: stderr}
	for e := range events.C {
		log.Print(e)
	}
	return errors.Join(err, <-stopped)
}
