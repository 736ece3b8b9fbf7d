package console

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

// maxReply bounds a status, and one event.
const maxReply = 1 << 20

// Client drives a running radio.
type Client struct {
	address string
	http    *http.Client
}

// NewClient talks to the API at HOST:PORT, never through a proxy.
func NewClient(address string) *Client {
	return &Client{address, &http.Client{Transport: &http.Transport{ResponseHeaderTimeout: ioTimeout, DisableKeepAlives: true}}}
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
	req, err := http.NewRequestWithContext(ctx, method, "http://"+c.address+prefix+route, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := c.http.Do(req)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no radio answers at %s (%w): start one with `sidelink-gw run`, or give its api.listen with --api", c.address, failed.Err)
	} else if err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	var p problem
	if json.NewDecoder(io.LimitReader(resp.Body, maxReply)).Decode(&p) != nil || p.Error == "" {
		p.Error = fmt.Sprintf("%s answered %s: is it a radio of this version?", c.address, resp.Status)
	}
	return nil, &Refusal{resp.StatusCode, p.Error}
}
