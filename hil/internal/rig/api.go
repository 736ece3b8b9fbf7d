package rig

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/scenario"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// patience ends a wait for an answer that a working radio gives at once.
const patience = 10 * time.Second

// api is a gateway, started or remote, as its API shows it.
type api struct {
	address string
	client  *console.Client
	taps    Taps
	// first is its status when the rig connected.
	first   gateway.Status
	pressed chan time.Time
	hangUp  context.CancelFunc
	reading sync.WaitGroup
}

// connect follows the gateway's events. Those of one on this machine bear the
// rig's own clock; any other's are placed by the quickest of some round trips.
func connect(ctx context.Context, address string, client *console.Client, local bool, taps Taps) (*api, error) {
	a := &api{address: address, client: client, taps: taps, pressed: make(chan time.Time, 1)}
	var began time.Time
	for n, best := 0, time.Duration(0); n < 8; n++ {
		asked := time.Now()
		status, err := a.status(ctx)
		if err != nil {
			return nil, err
		}
		if trip := time.Since(asked); n == 0 || trip < best {
			a.first, best, began = status, trip, asked.Add(trip/2-status.Uptime)
		}
	}
	// The stream outlasts a cancelled run, whose teardown is part of the record.
	streaming, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	stream, err := a.client.Events(streaming, true)
	if err != nil {
		hangUp()
		return nil, a.explain(err)
	}
	a.hangUp = hangUp
	a.reading.Go(func() {
		defer stream.Close()
		err := a.follow(stream, func(e *event.Event) time.Time {
			if local {
				return e.Wall
			}
			return began.Add(e.Mono)
		})
		if streaming.Err() == nil && taps.Fault != nil {
			taps.Fault(err)
		}
	})
	return a, nil
}

func (a *api) follow(stream *console.Stream, when func(*event.Event) time.Time) error {
	for {
		e, err := stream.Next()
		switch {
		case err != nil:
			return fmt.Errorf("its events from %s broke off (%w): it has stopped, or cannot be reached", a.address, err)
		case e.Kind == event.Dropped && e.Cause == event.SlowReader:
			return fmt.Errorf("the rig fell behind and missed %d of its events", e.Count)
		case e.Kind == event.Pressed:
			select {
			case a.pressed <- when(e):
			default:
			}
		}
		if a.taps.Event != nil {
			a.taps.Event(when(e), e)
		}
	}
}

func (a *api) disconnect() {
	a.hangUp()
	a.reading.Wait()
}

// explain tells a radio's refusal from a fault on the way to it.
func (a *api) explain(err error) error {
	refusal, answered := errors.AsType[*console.Refusal](err)
	switch {
	case err == nil:
		return nil
	case !answered:
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // the client's remedy is for ctl
		}
		return fmt.Errorf("no gateway answers at %s (%w): check that it runs, and its api in the rig file", a.address, err)
	case refusal.Code == http.StatusBadRequest, refusal.Code == http.StatusConflict:
		return &scenario.Refusal{Reason: refusal.Reason}
	case refusal.Code == http.StatusUnauthorized, refusal.Code == http.StatusForbidden:
		return fmt.Errorf("the API at %s turns the rig away (%s): check its token_file", a.address, refusal.Reason)
	}
	return fmt.Errorf("the API at %s: %s", a.address, refusal.Reason)
}

func (a *api) status(ctx context.Context) (gateway.Status, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	status, err := a.client.Status(ctx)
	return status, a.explain(err)
}

// do finishes a command even if the run is cancelled meanwhile: an abandoned
// press could otherwise reach the radio after the teardown's release.
func (a *api) do(ctx context.Context, cmd gateway.Command) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	_, err := a.client.Do(ctx, cmd)
	return a.explain(err)
}

// press returns when the radio saw the press.
func (a *api) press(ctx context.Context) (time.Time, error) {
	select {
	case <-a.pressed:
	default:
	}
	if err := a.do(ctx, gateway.Command{Action: "press"}); err != nil {
		return time.Time{}, err
	}
	select {
	case at := <-a.pressed:
		return at, nil
	case <-ctx.Done():
		return time.Time{}, ctx.Err()
	case <-time.After(patience):
		return time.Time{}, errors.New("it did not report the press")
	}
}

// await asks for the status until lacks finds nothing missing in it.
func (a *api) await(ctx context.Context, limit time.Duration, lacks func(gateway.Status) string) error {
	for began := time.Now(); ; {
		status, err := a.status(ctx)
		if err != nil {
			return err
		}
		missing := lacks(status)
		if missing == "" {
			return nil
		}
		if time.Since(began) > limit {
			return fmt.Errorf("after %v %s", limit, missing)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// unlessRefused drops the refusal of a command that had nothing to do.
func unlessRefused(err error) error {
	if _, refused := errors.AsType[*scenario.Refusal](err); refused {
		return nil
	}
	return err
}
