package modemlink

import (
	"context"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"net"
	"os"
	"strings"
	"syscall"
	"time"
)

// MinSecret is the least length of the secret of a TCP connection.
const MinSecret = 16

const handshakeLimit = 5 * time.Second

var errSecret = errors.New("the other end has another shared secret: copy one file to both")

// Split reads an address: tcp:HOST:PORT, or else the path of a Unix socket, with or without unix:.
func Split(address string) (network, rest string, err error) {
	if rest, ok := strings.CutPrefix(address, "tcp:"); ok {
		rest = strings.TrimPrefix(rest, "//")
		if host, _, err := net.SplitHostPort(rest); err != nil || host == "" {
			return "", "", fmt.Errorf("%q is not tcp:HOST:PORT", address)
		}
		return "tcp", rest, nil
	}
	const longestPath = 103 // macOS; Linux takes 107
	if rest = strings.TrimPrefix(address, "unix:"); rest == "" || len(rest) > longestPath {
		return "", "", fmt.Errorf("the socket's path %q needs 1 to %d characters", rest, longestPath)
	}
	return "unix", rest, nil
}

// secure is TLS 1.3 in which both ends show the one key that the secret gives.
func secure(secret []byte) (*tls.Config, error) {
	if len(secret) < MinSecret {
		return nil, fmt.Errorf("TCP needs a shared secret of at least %d random characters", MinSecret)
	}
	seed, err := hkdf.Key(sha256.New, secret, nil, "sidelink modem link 1", ed25519.SeedSize)
	if err != nil {
		return nil, err
	}
	key := ed25519.NewKeyFromSeed(seed)
	public, _ := key.Public().(ed25519.PublicKey)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}},
		ClientAuth: tls.RequireAnyClientCert, SessionTicketsDisabled: true,
		InsecureSkipVerify: true, // the key is pinned below; names and dates play no part
		VerifyConnection: func(s tls.ConnectionState) error {
			if len(s.PeerCertificates) == 0 || !public.Equal(s.PeerCertificates[0].PublicKey) {
				return errSecret
			}
			return nil
		},
	}, err
}

// Dial connects and sends nothing. The secret is for TCP.
func Dial(ctx context.Context, address string, secret []byte) (*Conn, error) {
	network, rest, err := Split(address)
	if err != nil {
		return nil, err
	}
	dialer := &net.Dialer{Timeout: handshakeLimit}
	dial := dialer.DialContext
	if network == "tcp" {
		config, err := secure(secret)
		if err != nil {
			return nil, err
		}
		dial = (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext
	}
	c, err := dial(ctx, network, rest)
	if err != nil {
		return nil, err
	}
	return NewConn(c), nil
}

// Listen opens a socket for Greet. A Unix one is for its owner alone, and replaces one that nobody listens on.
func Listen(address string, secret []byte) (net.Listener, error) {
	network, rest, err := Split(address)
	if err != nil {
		return nil, err
	}
	if network == "tcp" {
		config, err := secure(secret)
		if err != nil {
			return nil, err
		}
		return tls.Listen(network, rest, config)
	}
	if info, err := os.Lstat(rest); err == nil && info.Mode()&fs.ModeSocket != 0 {
		if c, err := net.Dial(network, rest); err == nil {
			_ = c.Close()
		} else if errors.Is(err, syscall.ECONNREFUSED) {
			_ = os.Remove(rest)
		}
	}
	l, err := net.Listen(network, rest)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(rest, 0o600); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Greet waits up to five seconds for the Setup of an accepted connection, and
// refuses another version or a bad carrier. After an error c is closed.
func Greet(c net.Conn) (*Conn, *Setup, error) {
	_ = c.SetDeadline(time.Now().Add(handshakeLimit))
	conn := NewConn(c)
	var m Message
	err := conn.Read(&m)
	switch {
	case err != nil:
		conn.Close()
		return nil, nil, err
	case m.Kind != KindSetup:
		err = ErrProtocol
	case m.Setup.Version != Version:
		err = fmt.Errorf("the gateway speaks version %d of the modem protocol and this end %d: install the same release on both", m.Setup.Version, Version)
	default:
		err = m.Setup.Carrier.Validate()
	}
	if err != nil {
		conn.Refuse(err.Error())
		return nil, nil, err
	}
	_ = c.SetDeadline(time.Time{})
	return conn, m.Setup, nil
}
