package console

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// guard keeps strangers and other web pages from keying the transmitter or
// opening the microphone: directly, or through a name of theirs that points at us.
type guard struct {
	scheme string
	open   bool     // it listens beyond loopback
	names  []string // that a Host header may have
	token  []byte   // its SHA-256; nil if none is needed
	cookie string   // a name of its own, since cookies do not tell ports apart
}

func newGuard(api config.API) guard {
	g := guard{scheme: "http", open: !api.Loopback(), names: hostNames(api)}
	if api.TLS {
		g.scheme = "https"
	}
	if len(api.Token) > 0 {
		sum := sha256.Sum256(api.Token)
		g.token, g.cookie = sum[:], "sidelink-"+api.Listen[strings.LastIndex(api.Listen, ":")+1:]
	}
	return g
}

func hostNames(api config.API) []string {
	names := append([]string{"localhost"}, api.Hosts...)
	if own, err := os.Hostname(); err == nil && !api.Loopback() {
		names = append(names, own, own+".local")
	}
	return names
}

var (
	errHost   = errors.New("address the radio by its IP address, as localhost, or by a name in api.hosts")
	errOrigin = errors.New("requests from other web pages are refused")
	errToken  = errors.New("this radio needs the token from its api.token_file")
)

const policy = "default-src 'self'; media-src blob:; img-src 'self' data:; frame-ancestors 'self'; base-uri 'none'; form-action 'none'"

func (g guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		private := strings.Contains(req.URL.Path, prefix) || strings.HasSuffix(req.URL.Path, "/metrics")
		// A link from elsewhere may open the page. Elements such as <video> send no Origin, but say where they are.
		origin, site := req.Header.Get("Origin"), req.Header.Get("Sec-Fetch-Site")
		switch {
		case !g.knows(req.Host):
			refuse(w, http.StatusForbidden, errHost)
		case origin != "" && origin != g.scheme+"://"+req.Host, private && (site == "cross-site" || site == "same-site"):
			refuse(w, http.StatusForbidden, errOrigin)
		case private && !g.admits(req):
			h.Set("WWW-Authenticate", "Bearer")
			refuse(w, http.StatusUnauthorized, errToken)
		default:
			if g.token != nil && req.URL.Path == prefix+"login" {
				http.SetCookie(w, &http.Cookie{Name: g.cookie, Value: hex.EncodeToString(g.token), Path: "/", HttpOnly: true, Secure: req.TLS != nil, SameSite: http.SameSiteStrictMode})
			}
			next.ServeHTTP(w, req)
		}
	})
}

// knows takes any IP address beyond loopback: only a name can be pointed at us by somebody else.
func (g guard) knows(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return g.open || address.IsLoopback()
	}
	return slices.ContainsFunc(g.names, func(name string) bool { return strings.EqualFold(name, host) })
}

func (g guard) admits(req *http.Request) bool {
	if g.token == nil {
		return true
	}
	if token, ok := strings.CutPrefix(req.Header.Get("Authorization"), "Bearer "); ok {
		sum := sha256.Sum256([]byte(token))
		return subtle.ConstantTimeCompare(sum[:], g.token) == 1
	}
	cookie, err := req.Cookie(g.cookie)
	return err == nil && subtle.ConstantTimeCompare([]byte(cookie.Value), hex.AppendEncode(nil, g.token)) == 1
}
