package console

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// The files of a certificate that the radio makes for itself, in its state_dir.
const (
	ownCertificate = "api.crt"
	ownKey         = "api.key"
)

func loadCertificate(api config.API, stateDir string) (tls.Certificate, error) {
	certFile, keyFile, remedy := api.CertFile, api.KeyFile, "check api.cert_file and api.key_file"
	if certFile == "" {
		certFile, keyFile = filepath.Join(stateDir, ownCertificate), filepath.Join(stateDir, ownKey)
		remedy = "delete " + certFile + " to have a new one made"
		if _, err := os.Stat(certFile); errors.Is(err, fs.ErrNotExist) {
			if err := makeCertificate(certFile, keyFile, hostNames(api)); err != nil {
				return tls.Certificate{}, fmt.Errorf("api.tls: cannot make a certificate: %w", err)
			}
		}
	}
	certificate, err := config.ReadKeyPair(certFile, keyFile)
	if err != nil {
		err = fmt.Errorf("api.tls: %w; %s", err, remedy)
	}
	return certificate, err
}

// makeCertificate gives fixed dates, since the board's clock may not be set.
func makeCertificate(certFile, keyFile string, names []string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "sidelink-gw"}, DNSNames: names,
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	addresses, _ := net.InterfaceAddrs() // without them it has the names
	for _, a := range addresses {
		if network, ok := a.(*net.IPNet); ok {
			template.IPAddresses = append(template.IPAddresses, network.IP)
		}
	}
	certificate, errCert := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	secret, errKey := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(errCert, errKey, os.MkdirAll(filepath.Dir(certFile), 0o700)); err != nil {
		return err
	}
	// The certificate comes last: its presence says that both are whole.
	if err := textfile.WriteAtomic(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}), 0o600); err != nil {
		return err
	}
	return textfile.WriteAtomic(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o644)
}
