package console

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

const prefix = "/api/v1/"

//go:embed page openapi.yaml
var files embed.FS

type api struct {
	radio    *gateway.Radio
	settings *config.Settings
	meter    http.Handler
	// Each client of a kind holds one place.
	talkers, downloads chan struct{}
	sources            atomic.Uint64
}

type route struct {
	method, path string
	handler      http.HandlerFunc
}

// routes are held against openapi.yaml by a test.
func (a *api) routes() []route {
	routes := []route{
		{"GET", prefix + "status", func(w http.ResponseWriter, _ *http.Request) { a.replyStatus(w) }},
		{"GET", prefix + "events", a.streamEvents},
		{"GET", prefix + "talk", a.talk},
		{"GET", prefix + "video", videoHandler(a.radio)},
		{"GET", prefix + "capture", a.downloadCapture},
		{"GET", prefix + "journal", a.downloadJournal},
		{"GET", prefix + "openapi.yaml", serveFile("openapi.yaml")},
		{"POST", prefix + "login", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }},
		{"GET", "/metrics", a.meter.ServeHTTP},
		{"GET", "/healthz", a.health},
	}
	for _, action := range gateway.Actions() {
		routes = append(routes, route{"POST", prefix + action.Name, func(w http.ResponseWriter, req *http.Request) { a.command(w, req, action.Name) }})
	}
	return routes
}

func servePage(mux *http.ServeMux) {
	mux.Handle("GET /{$}", serveFile("page/radio.html"))
	mux.HandleFunc("GET /page/{name}", func(w http.ResponseWriter, req *http.Request) { serveFile("page/"+req.PathValue("name"))(w, req) })
}

func serveFile(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(ioTimeout))
		http.ServeFileFS(w, req, files, name)
	}
}

// problem is the body of every refusal.
type problem struct {
	Error string `json:"error"`
}

func (a *api) command(w http.ResponseWriter, req *http.Request, action string) {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(ioTimeout))
	cmd := gateway.Command{Action: action}
	body := json.NewDecoder(http.MaxBytesReader(w, req.Body, maxBody))
	body.DisallowUnknownFields()
	if err := body.Decode(&cmd); err != nil && !errors.Is(err, io.EOF) {
		refuse(w, http.StatusBadRequest, fmt.Errorf("the body must be empty or a JSON object of at most %d bytes: %w", maxBody, err))
		return
	}
	switch err := a.radio.Do(cmd); {
	case err == nil:
		a.replyStatus(w)
	case errors.Is(err, gateway.ErrBadCommand):
		refuse(w, http.StatusBadRequest, err)
	case errors.Is(err, gateway.ErrStopped):
		refuse(w, http.StatusServiceUnavailable, err)
	default:
		refuse(w, http.StatusConflict, err)
	}
}

func (a *api) replyStatus(w http.ResponseWriter) {
	status, err := a.radio.Status()
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	reply(w, http.StatusOK, status)
}

// health needs no token, so it names only the kind of each fault.
func (a *api) health(w http.ResponseWriter, _ *http.Request) {
	status, err := a.radio.Status()
	var faults []string
	for _, check := range []struct {
		failed bool
		name   string
	}{
		{err != nil, "not running"},
		{err == nil && !status.Link.Up, "link down"},
		{status.Sidelink != nil && (status.Sidelink.State == sidelink.DataFailing || status.Sidelink.State == sidelink.OneWay), "sidelink failing"},
		{status.MicrophoneFault != "", "no microphone"},
		{expiredKeys(status) > 0, "keys expired"},
	} {
		if check.failed {
			faults = append(faults, check.name)
		}
	}
	if len(faults) > 0 {
		http.Error(w, strings.Join(faults, "\n"), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func expiredKeys(s gateway.Status) (n int) {
	for _, k := range s.Keys {
		if k.ID == "" {
			n++
		}
	}
	return n
}

func refuse(w http.ResponseWriter, code int, err error) { reply(w, code, problem{err.Error()}) }

func reply[T gateway.Status | problem](w http.ResponseWriter, code int, body T) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(ioTimeout))
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(body) // a client that has gone needs no answer
}

// seat takes one of a limited number of places, or refuses the request.
func seat(w http.ResponseWriter, places chan struct{}, what string) (leave func(), ok bool) {
	select {
	case places <- struct{}{}:
		return func() { <-places }, true
	default:
		refuse(w, http.StatusServiceUnavailable, fmt.Errorf("%d %s are open already; close one", cap(places), what))
		return nil, false
	}
}

// streamEvents sends server-sent events until the client or the radio goes.
func (a *api) streamEvents(w http.ResponseWriter, req *http.Request) {
	events, err := a.radio.Events.Subscribe(req.URL.Query().Get("detail") == "true")
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer events.Close()
	w.Header().Set("Content-Type", "text/event-stream")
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
