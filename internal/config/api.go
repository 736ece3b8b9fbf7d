package config

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"errors"
	"net/netip"
	"os"
	"regexp"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// API holds the settings of the control API.
type API struct {
	Listen    string // "" for off
	TokenFile string
	Token     []byte // read from TokenFile by Load
	TLS       bool
	// CertFile and KeyFile are both empty for a certificate of the radio's own making.
	CertFile, KeyFile string
	Hosts             []string
}

// Loopback reports whether only this machine can reach the API.
func (a API) Loopback() bool {
	at, err := netip.ParseAddrPort(a.Listen)
	return err != nil || at.Addr().IsLoopback()
}

const tokenFileKey = "api.token_file"

func (s *Settings) apiKeys() []key {
	a := &s.API
	return []key{
		{"api.listen", field(&a.Listen, parseListen, showListen), "Address and port of the API and its page, or `off`. Beyond loopback it needs `api.token_file`"},
		{tokenFileKey, path(&a.TokenFile, anyText), "File with the token that every client must give, 16 characters or more"},
		{"api.tls", onOff(&a.TLS), "Serve HTTPS, which a phone needs for its microphone. Without `api.cert_file` the radio makes a certificate in `state_dir`"},
		{"api.cert_file", path(&a.CertFile, anyText), "PEM certificate for `api.tls`"},
		{"api.key_file", path(&a.KeyFile, anyText), "Its PEM private key"},
		{"api.hosts", field(&a.Hosts, parseHosts, func(names []string) string { return strings.Join(names, ",") }), "Further names that the radio is reached by, with commas between"},
	}
}

// Lengths are checked apart: a counted repeat would cost every radio 200 kB.
var hostName = regexp.MustCompile(`^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$`)

func isHostName(s string) bool { return len(s) <= 253 && hostName.MatchString(s) }

func parseHosts(s string) (names []string, err error) {
	for _, name := range strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return r == ',' || r == ' ' }) {
		if !isHostName(name) {
			return nil, errors.New("write host names without a port, such as radio1.lab.example.org")
		}
		names = append(names, name)
	}
	return names, nil
}

func (s *Settings) validateAPI(r *report) {
	switch a := s.API; {
	case !a.Loopback() && a.TokenFile == "" && len(a.Token) == 0:
		r.refuse("api.listen", "whoever reaches the API can key the radio, so beyond loopback it needs api.token_file; write one with `(umask 077; openssl rand -hex 16 > api.token)`")
	case (a.CertFile == "") != (a.KeyFile == ""):
		r.refuse(r.blame("api.cert_file", "api.key_file"), "api.cert_file and api.key_file go together; name both, or neither")
	case a.CertFile != "" && !a.TLS:
		r.refuse("api.cert_file", "api.tls is off, so the API would be clear; set it to true")
	case !a.Loopback() && !a.TLS:
		r.warn("api.tls", "the token and speech cross the network in clear, and a phone gives no microphone; set this to true")
	}
}

var tokenForm = regexp.MustCompile(`^[!-~]{16,}$`)

// ReadToken reads a file that holds an API's token.
func ReadToken(path string) ([]byte, error) {
	if err := regularFile(path); err != nil {
		return nil, errors.New("cannot read " + path + ": " + err.Error())
	}
	text, err := textfile.Read(path, maxSecretFile)
	if text = bytes.TrimSpace(text); err == nil && (len(text) > 512 || !tokenForm.Match(text)) {
		err = errors.New(path + " must hold one token of 16 to 512 ASCII characters with no space, as from `openssl rand -hex 16`")
	}
	return text, err
}

// ReadKeyPair is tls.LoadX509KeyPair for files that an editor may have saved.
func ReadKeyPair(certFile, keyFile string) (tls.Certificate, error) {
	certificate, errCert := textfile.Read(certFile, maxFileSize)
	key, errKey := textfile.Read(keyFile, maxFileSize)
	if err := cmp.Or(errCert, errKey); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificate, key)
}

func (s *Settings) loadToken(r *report) {
	a := &s.API
	if a.TokenFile == "" {
		return
	}
	var err error
	if a.Token, err = ReadToken(a.TokenFile); err != nil {
		r.refuse(tokenFileKey, "%v", err)
	} else if info, err := os.Stat(a.TokenFile); err == nil && info.Mode().Perm()&0o004 != 0 {
		r.warn(tokenFileKey, "every user of this machine can read it, and then key the radio; run chmod 600 %s", a.TokenFile)
	}
}
