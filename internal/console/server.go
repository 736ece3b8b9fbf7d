// Package console is a radio's HTTP API, and a client for it.
package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// Limits of the API.
const (
	maxBody        = 4096
	maxConnections = 128
	ioTimeout      = 10 * time.Second
)

const prefix = "/api/v1/"

// problem is the body of every refusal.
type problem struct {
	Error string `json:"error"`
}

// Server serves one radio's API.
type Server struct {
	listener net.Listener
	http     *http.Server
}

// Listen takes the API's port. Requests wait until Serve.
func Listen(address string) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("api.listen: %w; choose another port, or off", err)
	}
	return &Server{listener: listener, http: &http.Server{
		ReadHeaderTimeout: ioTimeout,
		IdleTimeout:       ioTimeout,
		MaxHeaderBytes:    16 << 10,
		ErrorLog:          log.New(io.Discard, "", 0), // clients must not be able to fill the log
	}}, nil
}

// Address is where the server listens.
func (s *Server) Address() string { return s.listener.Addr().String() }

// Serve answers for r in the background, until Close.
func (s *Server) Serve(r *gateway.Radio) {
	s.http.Handler = handler(r)
	go func() {
		if err := s.http.Serve(netutil.LimitListener(s.listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			r.Warn("api", err)
		}
	}()
}

// Close drops every connection.
func (s *Server) Close() {
	_ = s.http.Close()
	_ = s.listener.Close() // in case Serve was never called
}

func handler(r *gateway.Radio) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+prefix+"status", func(w http.ResponseWriter, _ *http.Request) { replyStatus(w, r) })
	mux.HandleFunc("GET "+prefix+"events", func(w http.ResponseWriter, req *http.Request) { streamEvents(w, req, r) })
	mux.Handle("GET "+prefix+"video", videoHandler(r))
	for _, action := range gateway.Actions() {
		mux.HandleFunc("POST "+prefix+action.Name, func(w http.ResponseWriter, req *http.Request) {
			command(w, req, r, action.Name)
		})
	}
	return guard(mux)
}

// guard keeps web pages from keying the transmitter: neither directly from
// another origin, nor through a name of theirs that points at loopback.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		origin := req.Header.Get("Origin")
		switch {
		case !loopbackHost(req.Host):
			refuse(w, http.StatusForbidden, errors.New("address the radio as localhost or by its loopback address"))
		case origin != "" && origin != "http://"+req.Host:
			refuse(w, http.StatusForbidden, errors.New("requests from other web pages are refused"))
		default:
			next.ServeHTTP(w, req)
		}
	})
}

func loopbackHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

func command(w http.ResponseWriter, req *http.Request, r *gateway.Radio, action string) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(ioTimeout))
	cmd := gateway.Command{Action: action}
	body := json.NewDecoder(http.MaxBytesReader(w, req.Body, maxBody))
	body.DisallowUnknownFields()
	if err := body.Decode(&cmd); err != nil && !errors.Is(err, io.EOF) {
		refuse(w, http.StatusBadRequest, fmt.Errorf("the body must be empty or a JSON object of at most %d bytes: %w", maxBody, err))
		return
	}
	switch err := r.Do(cmd); {
	case err == nil:
		replyStatus(w, r)
	case errors.Is(err, gateway.ErrBadCommand):
		refuse(w, http.StatusBadRequest, err)
	case errors.Is(err, gateway.ErrStopped):
		refuse(w, http.StatusServiceUnavailable, err)
	default:
		refuse(w, http.StatusConflict, err)
	}
}

func replyStatus(w http.ResponseWriter, r *gateway.Radio) {
	status, err := r.Status()
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	reply(w, http.StatusOK, status)
}

func refuse(w http.ResponseWriter, code int, err error) { reply(w, code, problem{err.Error()}) }

func reply[T gateway.Status | problem](w http.ResponseWriter, code int, body T) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(ioTimeout))
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // a client that has gone needs no answer
}

// streamEvents sends server-sent events until the client or the radio goes.
func streamEvents(w http.ResponseWriter, req *http.Request, r *gateway.Radio) {
	events, err := r.Events.Subscribe(req.URL.Query().Get("detail") == "true")
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer events.Close()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	out := http.NewResponseController(w)
	for out.Flush() == nil {
		select {
		case <-req.Context().Done():
			return
		case e, ok := <-events.C:
			if !ok {
				return
			}
			line, err := json.Marshal(e)
			if err != nil {
				return
			}
			_ = out.SetWriteDeadline(time.Now().Add(ioTimeout))
			fmt.Fprintf(w, "data: %s\n\n", line)
		}
	}
}
