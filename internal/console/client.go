package console

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"path/filepath"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

// maxReply bounds a status, and one event.
const maxReply = 1 << 20

// Client drives a running radio.
type Client struct {
	// Token is that of the radio's api.token_file, if it has one.
	Token string

	address, scheme string
	transport       *http.Transport
}

// NewClient talks to the API at HOST:PORT or https://HOST:PORT, never through a proxy.
func NewClient(address string) *Client {
	c := &Client{scheme: "http://", transport: &http.Transport{ResponseHeaderTimeout: ioTimeout, TLSHandshakeTimeout: ioTimeout, DisableKeepAlives: true}}
	if strings.HasPrefix(address, "https://") {
		c.scheme = "https://"
	}
	c.address = strings.TrimSuffix(strings.TrimPrefix(address, c.scheme), "/")
	return c
}

// OwnClient talks to the radio on this machine that has these settings.
func OwnClient(s *config.Settings) (*Client, error) {
	address := s.API.Listen
	if at, err := netip.ParseAddrPort(address); err == nil && at.Addr().IsUnspecified() {
		address = fmt.Sprint("127.0.0.1:", at.Port())
	}
	c := NewClient(address)
	if c.Token = string(s.API.Token); !s.API.TLS {
		return c, nil
	}
	return c, c.Pin(cmp.Or(s.API.CertFile, filepath.Join(s.StateDir, ownCertificate)))
}

var errOtherCertificate = errors.New("its certificate is not the one")

// Pin has the client use HTTPS, and accept only the first certificate in a PEM file, under any name.
func (c *Client) Pin(path string) error {
	text, err := textfile.Read(path, maxReply)
	if err != nil {
		return err
	}
	block, _ := pem.Decode(text)
	if block == nil || block.Type != "CERTIFICATE" {
		return fmt.Errorf("%s holds no PEM certificate: copy %s from the radio's state_dir", path, ownCertificate)
	}
	c.scheme, c.transport.TLSClientConfig = "https://", &tls.Config{
		InsecureSkipVerify: true, // the pin below is the check
		VerifyConnection: func(s tls.ConnectionState) error {
			if !bytes.Equal(s.PeerCertificates[0].Raw, block.Bytes) {
				return fmt.Errorf("%w in %s", errOtherCertificate, path)
			}
			return nil
		},
	}
	return nil
}

// Refusal is the radio's answer to a request that it did not carry out.
type Refusal struct {
	Code   int // the HTTP status
	Reason string
}

func (r *Refusal) Error() string { return r.Reason }

// Status asks for the radio's state.
func (c *Client) Status(ctx context.Context) (gateway.Status, error) {
	return c.status(ctx, http.MethodGet, "status", nil)
}

// Do sends a command, and returns the state just after it.
func (c *Client) Do(ctx context.Context, cmd gateway.Command) (gateway.Status, error) {
	body, err := json.Marshal(cmd)
	if err != nil {
		return gateway.Status{}, err
	}
	return c.status(ctx, http.MethodPost, cmd.Action, body)
}

func (c *Client) status(ctx context.Context, method, route string, body []byte) (status gateway.Status, err error) {
	reply, err := c.request(ctx, method, route, body)
	if err != nil {
		return status, err
	}
	defer reply.Close()
	if err := json.NewDecoder(io.LimitReader(reply, maxReply)).Decode(&status); err != nil {
		return status, fmt.Errorf("what answers at %s is not a radio: %w", c.address, err)
	}
	return status, nil
}

// Stream is a radio's events, from the moment that Events returned.
type Stream struct {
	io.Closer
	lines *bufio.Scanner
}

// Events opens the event stream. With detail it has messages and transitions too.
func (c *Client) Events(ctx context.Context, detail bool) (*Stream, error) {
	reply, err := c.request(ctx, http.MethodGet, fmt.Sprint("events?detail=", detail), nil)
	if err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(reply)
	lines.Buffer(nil, maxReply)
	return &Stream{reply, lines}, nil
}

// Next waits for an event. It returns io.EOF once the radio has stopped.
func (s *Stream) Next() (*event.Event, error) {
	for s.lines.Scan() {
		if data, ok := bytes.CutPrefix(s.lines.Bytes(), []byte("data: ")); ok {
			e := &event.Event{}
			return e, json.Unmarshal(data, e)
		}
	}
	if err := s.lines.Err(); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	return nil, io.EOF
}

func (c *Client) request(ctx context.Context, method, route string, body []byte) (io.ReadCloser, error) {
	req, err := http.NewRequestWithContext(ctx, method, c.scheme+c.address+prefix+route, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	if c.Token != "" {
		req.Header.Set("Authorization", "Bearer "+c.Token)
	}
	resp, err := c.transport.RoundTrip(req)
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return nil, fmt.Errorf("%w: give the radio's %s with --cert", err, ownCertificate)
	} else if errors.Is(err, errOtherCertificate) {
		return nil, fmt.Errorf("%s answers, but %w: check the address, or copy the radio's certificate again", c.address, err)
	} else if err != nil {
		return nil, fmt.Errorf("no radio answers at %s (%w): start one with `sidelink-gw run`, or give its api.listen with --api", c.address, err)
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	var p problem
	if json.NewDecoder(io.LimitReader(resp.Body, maxReply)).Decode(&p) != nil || p.Error == "" {
		p.Error = fmt.Sprintf("%s answered %s: is it a radio of this version, and does it need https://?", c.address, resp.Status)
	}
	return nil, &Refusal{resp.StatusCode, p.Error}
}
