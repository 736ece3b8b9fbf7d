// Package console is a radio's HTTP API, its web page and metrics, and a client for the API.
package console

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// Limits of the API.
const (
	maxBody        = 4096
	maxConnections = 128
	ioTimeout      = 10 * time.Second
)

// Server serves one address.
type Server struct {
	listener net.Listener
	guard    guard
	http     *http.Server
}

// Listen takes the API's port. Requests wait until Serve. A certificate that
// the radio makes for itself is kept in stateDir.
func Listen(api config.API, stateDir string) (*Server, error) {
	listener, err := net.Listen("tcp", api.Listen)
	if err != nil {
		return nil, fmt.Errorf("api.listen: %w; choose another port, or off", err)
	}
	s := &Server{listener: netutil.LimitListener(listener, maxConnections), guard: newGuard(api), http: &http.Server{
		// Even a refused request waits for its body. Streams renew the time to write.
		ReadTimeout:    ioTimeout,
		WriteTimeout:   ioTimeout,
		IdleTimeout:    ioTimeout,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       log.New(io.Discard, "", 0), // clients must not be able to fill the log
	}}
	if api.TLS {
		certificate, err := loadCertificate(api, stateDir)
		if err != nil {
			return nil, errors.Join(err, listener.Close())
		}
		s.listener = tls.NewListener(s.listener, &tls.Config{Certificates: []tls.Certificate{certificate}})
	}
	return s, nil
}

// Address is where the server listens.
func (s *Server) Address() string { return s.listener.Addr().String() }

// URL is the address of its page.
func (s *Server) URL() string { return s.guard.scheme + "://" + s.Address() + "/" }

// Serve answers in the background, until Close.
func (s *Server) Serve(h http.Handler, warn func(topic string, err error)) {
	s.http.Handler = s.guard.protect(h)
	go func() {
		if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			warn("api", err)
		}
	}()
}

// Close drops every connection. A talk socket ends with its radio.
func (s *Server) Close() {
	_ = s.http.Close()
	_ = s.listener.Close() // in case Serve was never called
}

// Handler returns the page and routes of a radio, which need not have started.
// They are relative to each other, so it may be mounted under a prefix.
func Handler(r *gateway.Radio, settings *config.Settings) (http.Handler, error) {
	meter, err := newMeter(r)
	if err != nil {
		return nil, err
	}
	a := &api{radio: r, settings: settings, meter: meter, talkers: make(chan struct{}, maxTalkSockets), downloads: make(chan struct{}, maxDownloads)}
	mux := http.NewServeMux()
	for _, route := range a.routes() {
		mux.Handle(route.method+" "+route.path, route.handler)
	}
	servePage(mux)
	return mux, nil
}
