package demo

import (
	"context"
	"crypto/rand"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/console"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

//go:embed team.html team.js
var page embed.FS

// playground fits out the radios for a user who plays with them on a page.
type playground struct {
	ctx        context.Context
	kms        *mikey.KMS
	conditions atomic.Pointer[conditions]
	settings   []*config.Settings
}

func newPlayground(ctx context.Context) (p *playground, err error) {
	const year = 365 * 24 * 60 * 60
	p = &playground{ctx: ctx}
	p.conditions.Store(&conditions{})
	p.kms, err = mikey.NewKMS("kms.example.org", year, rand.Reader)
	return p, err
}

// equip gives every radio speech, video, a position and keys for private calls.
func (p *playground) equip(i int, m material, s *config.Settings, devices *gateway.Devices) error {
	group := s.Groups[0].Address
	devices.Recording, devices.Clip = slices.Repeat(m.speech, 1+30*16000/len(m.speech)), m.clip
	devices.Bearer = &impaired{devices.Bearer, p.ctx, &p.conditions, s.Radio.Address, hostAddress(group, carol)}
	s.Calls.ProbeAtStart, s.Video.Loop, s.Capture = true, true, filepath.Join(m.dir, captureName)
	s.Position = &geo.Position{Latitude: 48.2085 + 0.001*float64(i), Longitude: 16.3731}
	s.Peers = map[string]netip.Addr{}
	for other, name := range names {
		s.Peers["sip:"+name+"@example.org"] = hostAddress(group, other)
	}
	certificate := p.kms.Certificate()
	set, err := p.kms.Issue(s.User, certificate.PeriodAt(time.Now()), rand.Reader)
	if err == nil {
		s.Security.Keyring, err = mikey.NewKeyring(s.User, []mikey.Certificate{certificate}, []mikey.KeySet{set})
	}
	p.settings = append(p.settings, s)
	// Calls merge at an announcement, which a newcomer should not have to wait 10 s for.
	return errors.Join(err, s.Timers.Set(ptt.TFG2, 3*time.Second))
}

func (p *playground) serve(team *team, address string, w io.Writer) error {
	server, err := console.Listen(config.API{Listen: address}, "")
	if err != nil {
		return fmt.Errorf("cannot serve the page: %w; choose another --listen", errors.Unwrap(err))
	}
	defer server.Close()
	mux := http.NewServeMux()
	for i, r := range team.radios {
		handler, err := console.Handler(r, p.settings[i])
		if err != nil {
			return err
		}
		mux.Handle("/"+names[i]+"/", http.StripPrefix("/"+names[i], handler))
	}
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, req *http.Request) { http.ServeFileFS(w, req, page, "team.html") })
	mux.Handle("GET /team.js", http.FileServerFS(page))
	mux.HandleFunc("GET /link", func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(p.conditions.Load()) })
	mux.HandleFunc("POST /link", func(w http.ResponseWriter, req *http.Request) {
		var c conditions
		if json.NewDecoder(http.MaxBytesReader(w, req.Body, 256)).Decode(&c) != nil || c.LossPercent > 100 || c.DelayMillis > 2000 {
			http.Error(w, "give loss_percent up to 100, delay_ms up to 2000, and partition", http.StatusBadRequest)
			return
		}
		p.conditions.Store(&c)
	})
	server.Serve(mux, func(_ string, err error) { team.warn(err) })
	fmt.Fprintf(w, "Open %s in a browser. Ctrl-C ends the demo.\n", server.URL())
	<-p.ctx.Done()
	return nil
}
