// Package mcinfo reads and writes the mcptt-info body of on-network calls
// (TS 24.379 F.1).
package mcinfo

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ContentType is the body's MIME type.
const ContentType = "application/vnd.3gpp.mcptt-info+xml"

const namespace = "urn:3gpp:ns:mcpttInfo:1.0"

// Limits on what Parse takes and Marshal writes.
const (
	maxLength = 16384 // octets of a body
	maxUsers  = 128   // in Info.NonAcknowledged
	maxDepth  = 12
)

// The session types of group and private calls.
const (
	Prearranged = "prearranged"
	Chat        = "chat"
	Private     = "private"
)

// Flag is an indication. Absent and False differ: False cancels.
type Flag uint8

// The values of a Flag.
const (
	Absent Flag = iota
	False
	True
)

// FlagOf returns True or False.
func FlagOf(b bool) Flag {
	if b {
		return True
	}
	return False
}

// Info is the mcptt-Params element. An empty string is an absent element.
type Info struct {
	AccessToken  string
	SessionType  string
	RequestURI   string // from a client the group, to a client the invited user
	CallingUser  string
	CalledParty  string
	CallingGroup string

	Emergency, Alert, ImminentPeril, Broadcast Flag

	Organization    string
	AssociatedGroup string // the constituent group of a regroup
	OriginatedBy    string // whose alert is meant
	ClientID        string
	AlertReceived   Flag
	// NonAcknowledged lists up to 128 members that a call went ahead without.
	NonAcknowledged []string
}

// element is one child of mcptt-Params: a text or a flag, plain or in a wrapper.
type element struct {
	name, wrapper string
	text          *string
	flag          *Flag
}

const (
	asURI           = "mcpttURI"
	asString        = "mcpttString"
	asBoolean       = "mcpttBoolean"
	nonAcknowledged = "non-acknowledged-user"
)

// elements is in the schema's order.
func (i *Info) elements() []element {
	return []element{
		{"mcptt-access-token", asString, &i.AccessToken, nil},
		{"session-type", "", &i.SessionType, nil},
		{"mcptt-request-uri", asURI, &i.RequestURI, nil},
		{"mcptt-calling-user-id", asURI, &i.CallingUser, nil},
		{"mcptt-called-party-id", asURI, &i.CalledParty, nil},
		{"mcptt-calling-group-id", asURI, &i.CallingGroup, nil},
		{"emergency-ind", asBoolean, nil, &i.Emergency},
		{"alert-ind", asBoolean, nil, &i.Alert},
		{"imminentperil-ind", asBoolean, nil, &i.ImminentPeril},
		{"broadcast-ind", "", nil, &i.Broadcast},
		{"mc-org", "", &i.Organization, nil},
		{"associated-group-id", asURI, &i.AssociatedGroup, nil},
		{"originated-by", asURI, &i.OriginatedBy, nil},
		{"mcptt-client-id", asString, &i.ClientID, nil},
		{"alert-ind-rcvd", asBoolean, nil, &i.AlertReceived},
	}
}

// Marshal writes the body. It escapes markup, and refuses control characters.
func (i *Info) Marshal() ([]byte, error) {
	if len(i.NonAcknowledged) > maxUsers {
		return nil, fmt.Errorf("mcptt-info lists %d users; the limit is %d", len(i.NonAcknowledged), maxUsers)
	}
	var b bytes.Buffer
	b.WriteString(`<?xml version="1.0" encoding="UTF-8"?>` + "\r\n" + `<mcpttinfo xmlns="` + namespace + `"><mcptt-Params>`)
	for _, e := range i.elements() {
		if err := e.write(&b); err != nil {
			return nil, err
		}
	}
	if len(i.NonAcknowledged) > 0 {
		b.WriteString("<anyExt>")
		for _, user := range i.NonAcknowledged {
			if err := (element{nonAcknowledged, asURI, &user, nil}).write(&b); err != nil {
				return nil, err
			}
		}
		b.WriteString("</anyExt>")
	}
	b.WriteString("</mcptt-Params></mcpttinfo>")
	if b.Len() > maxLength {
		return nil, fmt.Errorf("mcptt-info has %d octets; the limit is %d", b.Len(), maxLength)
	}
	return b.Bytes(), nil
}

func (e element) write(b *bytes.Buffer) error {
	var value string
	switch {
	case e.text != nil:
		value = *e.text
	case *e.flag != Absent:
		value = fmt.Sprint(*e.flag == True)
	}
	if value == "" {
		return nil
	}
	if err := checkText(e.name, value); err != nil {
		return err
	}
	opening, closing := "<"+e.name+">", "</"+e.name+">"
	if e.wrapper != "" {
		opening, closing = "<"+e.name+` type="Normal"><`+e.wrapper+">", "</"+e.wrapper+">"+closing
	}
	b.WriteString(opening)
	err := xml.EscapeText(b, []byte(value))
	b.WriteString(closing)
	return err
}

func checkText(name, value string) error {
	if !utf8.ValidString(value) || strings.ContainsFunc(value, unicode.IsControl) {
		return fmt.Errorf("mcptt-info's %s has a control character or is not UTF-8", name)
	}
	return nil
}
