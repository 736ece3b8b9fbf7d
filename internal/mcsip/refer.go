package mcsip

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
)

// ResourceListType is the MIME type of the body of a REFER that starts a call.
const ResourceListType = "application/resource-lists+xml"

// ResourceList writes that body (RFC 5368): one entry, whose URI is the group
// with the headers and the body of the INVITE that it stands for.
func ResourceList(group string, b Body) ([]byte, error) {
	if _, err := ParseURI(group); err != nil {
		return nil, err
	}
	contentType, data, err := b.Marshal()
	if err != nil {
		return nil, err
	}
	if contentType == mcinfo.ContentType {
		contentType, data = "multipart/mixed;boundary="+boundary, mixed(part(contentType, string(data)))
	}
	escape := func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }
	uri := group + "?Accept-Contact=" + escape(acceptMCPTT) + "&Accept-Contact=" + escape(acceptICSI) +
		"&Content-Type=" + escape(contentType) + "&body=" + escape(string(data))
	out := bytes.NewBufferString(`<?xml version="1.0" encoding="UTF-8"?>` + "\r\n" +
		`<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="`)
	err = xml.EscapeText(out, []byte(uri))
	out.WriteString(`"/></list></resource-lists>`)
	return out.Bytes(), err
}

// ParseResourceList reads the body of such a REFER, bare or in a multipart.
func ParseResourceList(contentType string, data []byte) (group string, b Body, err error) {
	var list struct {
		XMLName xml.Name `xml:"resource-lists"`
		Entries []struct {
			URI string `xml:"uri,attr"`
		} `xml:"list>entry"`
	}
	err = eachPart(contentType, data, func(kind string, data []byte) error {
		if kind != ResourceListType {
			return nil
		}
		return xml.Unmarshal(data, &list)
	})
	if err != nil {
		return "", Body{}, fmt.Errorf("the resource list is malformed: %w", err)
	}
	if len(list.Entries) != 1 {
		return "", Body{}, errors.New("the REFER needs a resource list with one entry")
	}
	group, headers, _ := strings.Cut(list.Entries[0].URI, "?")
	if _, err := ParseURI(group); err != nil {
		return "", Body{}, err
	}
	var innerType, inner string
	for header := range strings.SplitSeq(headers, "&") {
		name, value, _ := strings.Cut(header, "=")
		if value, err = url.PathUnescape(value); err != nil {
			return "", Body{}, fmt.Errorf("the resource list's URI is malformed: %w", err)
		}
		switch strings.ToLower(name) {
		case "content-type":
			innerType = value
		case "body":
			inner = value
		}
	}
	b, err = ParseBody(innerType, []byte(inner))
	return group, b, err
}
