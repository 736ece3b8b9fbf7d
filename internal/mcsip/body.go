package mcsip

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

// MaxBody is the limit on a SIP body, in octets.
const MaxBody = 24576

const (
	maxParts = 8
	sdpType  = "application/sdp"
	// No line of SDP or of our XML starts with "--", so no text can end a part.
	boundary = "mcptt"
)

// Body is what a call's SIP message carries. Either part may be nil.
type Body struct {
	SDP  *sdp.Session
	Info *mcinfo.Info
}

// Marshal writes one part bare, and two as multipart/mixed with the SDP first.
func (b Body) Marshal() (contentType string, data []byte, err error) {
	var description string
	if b.SDP != nil {
		if description, err = b.SDP.Marshal(); err != nil {
			return "", nil, err
		}
	}
	switch {
	case b.Info == nil && b.SDP == nil:
		return "", nil, nil
	case b.Info == nil:
		return sdpType, []byte(description), nil
	}
	if data, err = b.Info.Marshal(); err != nil || b.SDP == nil {
		return mcinfo.ContentType, data, err
	}
	return "multipart/mixed;boundary=" + boundary, mixed(part(sdpType, description), part(mcinfo.ContentType, string(data))), nil
}

func part(contentType, text string) string {
	return "--" + boundary + "\r\nContent-Type: " + contentType + "\r\n\r\n" + text + "\r\n"
}

func mixed(parts ...string) []byte {
	return []byte(strings.Join(parts, "") + "--" + boundary + "--\r\n")
}

// Attach gives a message this body and its Content-Type.
func (b Body) Attach(m sip.Message) error {
	contentType, data, err := b.Marshal()
	if err != nil {
		return err
	}
	if contentType != "" {
		m.AppendHeader(new(sip.ContentTypeHeader(contentType)))
	}
	m.SetBody(data)
	return nil
}

// BodyOf is ParseBody for a message.
func BodyOf(m sip.Message) (Body, error) {
	return ParseBody(Header(m, "Content-Type"), m.Body())
}

// ParseBody reads a bare or multipart body, and skips parts of other types.
func ParseBody(contentType string, data []byte) (b Body, err error) {
	err = eachPart(contentType, data, func(kind string, data []byte) (err error) {
		switch {
		case kind == sdpType && b.SDP == nil:
			b.SDP, err = sdp.Parse(string(data))
		case kind == mcinfo.ContentType && b.Info == nil:
			b.Info, err = mcinfo.Parse(data)
		}
		return err
	})
	if err != nil {
		return Body{}, err
	}
	return b, nil
}

func eachPart(contentType string, data []byte, use func(kind string, data []byte) error) error {
	if len(data) == 0 {
		return nil
	}
	if len(data) > MaxBody {
		return fmt.Errorf("the body has %d octets; the limit is %d", len(data), MaxBody)
	}
	kind, parameters, err := mime.ParseMediaType(contentType)
	if err != nil {
		return fmt.Errorf("the body's Content-Type is missing or malformed: %w", err)
	}
	if !strings.HasPrefix(kind, "multipart/") {
		return use(kind, data)
	}
	r := multipart.NewReader(bytes.NewReader(data), parameters["boundary"])
	for count := 0; ; count++ {
		p, err := r.NextRawPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body cut short
			return nil
		}
		if err == nil {
			data, err = io.ReadAll(p)
		}
		if err == nil && count == maxParts {
			err = errors.New("too many parts")
		}
		if err != nil {
			return fmt.Errorf("the multipart body is malformed: %w", err)
		}
		kind, _, _ := mime.ParseMediaType(p.Header.Get("Content-Type")) // a part without a type is skipped
		if err := use(kind, data); err != nil {
			return err
		}
	}
}
