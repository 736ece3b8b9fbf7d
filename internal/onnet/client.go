// Package onnet is an on-network MCPTT client (TS 24.379, TS 24.380): SIP on
// sipgo, floor control, call control over a pre-established session, and media.
package onnet

import "errors"

// Client is one user at one server. Its methods are safe for concurrent use and
// never wait for the network: outcomes go to the Handlers.
type Client struct{}

// New checks the settings. Nothing is sent before Start.
func New(cfg Config) (*Client, error) { return nil, errors.ErrUnsupported }

// Start registers, and keeps the client registered until Close.
func (c *Client) Start() {}

// Close leaves all calls and unregisters. No handler runs after it returns.
func (c *Client) Close() {}

// Call starts or enters a prearranged group's call, or joins a chat group.
func (c *Client) Call(group string, o Options) error { return ErrNotRegistered }

// Rejoin enters a running call by the Session of an earlier Call event.
func (c *Client) Rejoin(group, session string) error { return ErrNotRegistered }

// Leave leaves a call, or gives up asking for one.
func (c *Client) Leave(group string) error { return ErrNoCall }

// ChangeType raises or cancels a call's emergency or imminent peril.
func (c *Client) ChangeType(group string, t Type) error { return ErrNoCall }

// Press asks for the floor, also while the call is being set up. Priority 0 is the default.
func (c *Client) Press(group string, priority uint8) error { return ErrNoCall }

// Release gives up the floor, or the request for it.
func (c *Client) Release(group string) error { return ErrNoCall }

// Send sends one RTP payload under the client's own SSRC and sequence numbers.
func (c *Client) Send(group string, payload []byte, timestamp uint32, marker bool) error {
	return ErrNoCall
}
