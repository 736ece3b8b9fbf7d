package hil

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
)

// ServerOptions set up the lab MCPTT server.
type ServerOptions struct {
	// File lists the servers, users and groups.
	File string
	// Name picks one of the file's servers; empty if it has only one.
	Name string
	// Reload, unless nil, makes the server read the file's affiliations again at each receive.
	Reload <-chan struct{}
}

// Server runs the lab MCPTT server until ctx ends, and logs to w. A fault of the file is an [ErrOptions].
func Server(ctx context.Context, options ServerOptions, w io.Writer) error {
	config, err := labserver.Load(options.File, options.Name)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrOptions, err)
	}
	log := slog.New(slog.NewTextHandler(w, nil))
	config.Log = log
	server, err := labserver.Start(config)
	if err != nil {
		return err
	}
	defer server.Close()
	log.Info("the lab server listens on UDP and TCP", "address", server.Addr(), "pre_established", server.PreEstablishedURI())
	if server.TLSAddr().IsValid() {
		log.Info("the lab server listens on TLS", "address", server.TLSAddr())
	}
	if !server.Addr().Addr().IsLoopback() {
		log.Warn("this is a test peer: keep it on a closed network")
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-options.Reload:
		}
		next, err := labserver.Load(options.File, options.Name)
		if err != nil {
			log.Warn("the affiliations stay as they are", "error", err)
			continue
		}
		for _, g := range next.Groups {
			for _, member := range g.Members {
				if err := server.Affiliate(member, g.ID, !slices.Contains(g.Unaffiliated, member)); err != nil {
					log.Warn("a new member or group needs a restart", "error", err)
				}
			}
		}
	}
}
