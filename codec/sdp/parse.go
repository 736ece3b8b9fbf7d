package sdp

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	pion "github.com/pion/sdp/v3"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Parse reads a session description of up to 8 KiB. It takes LF for CRLF, and
// does without the lines that say nothing off-network. Of each kind of medium
// the first that is not refused counts, with its first 16 formats.
func Parse(text string) (*Session, error) {
	if len(text) > maxLength {
		return nil, fmt.Errorf("the SDP has %d octets; the limit is %d", len(text), maxLength)
	}
	if !strings.HasPrefix(text, "v=0") {
		return nil, errors.New("the SDP does not start with v=0")
	}
	var d pion.SessionDescription
	tidied, origin, address := tidy(text)
	if err := d.UnmarshalString(tidied); err != nil {
		return nil, fmt.Errorf("the SDP is malformed: %w", err)
	}
	s := &Session{Origin: origin, Address: address}
	attributes := d.Attributes
	for _, m := range d.MediaDescriptions {
		attributes = append(attributes, m.Attributes...)
		switch kind := m.MediaName.Media; {
		case kind == "audio" && s.Audio.Port == 0:
			s.Audio = readMedia(m, d.Attributes)
		case kind == "video" && s.Video.Port == 0:
			s.Video = readMedia(m, d.Attributes)
		case kind == "application" && s.ControlPort == 0:
			s.readControl(m)
		}
	}
	for _, a := range attributes {
		if message, ok := strings.CutPrefix(a.Value, "mikey "); ok && a.Key == "key-mgmt" {
			var err error
			if s.KeyMgmt, err = base64.StdEncoding.DecodeString(strings.TrimSpace(message)); err != nil {
				return nil, fmt.Errorf("the SDP's key-mgmt is not base64: %w", err)
			}
			break
		}
	}
	return s, nil
}

// tidy gives pion, which insists on RFC 4566's order of lines and knows no
// lower-case "udp", only the media and attributes behind a header of ours.
func tidy(text string) (tidied string, origin, address netip.Addr) {
	var b strings.Builder
	b.WriteString("v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\n")
	foreign := false // within a medium that is not ours
	for line := range strings.Lines(text) {
		kind, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		words := strings.Fields(value)
		switch {
		case len(words) == 0:
		case kind == "o" && !origin.IsValid():
			origin = lastAddress(words)
		case kind == "c" && !address.IsValid():
			address = lastAddress(words)
		case kind == "m":
			if foreign = !slices.Contains([]string{"audio", "video", "application"}, words[0]); foreign {
				continue
			}
			if len(words) > 2 {
				words[2] = strings.ToUpper(words[2])
			}
			b.WriteString("m=" + strings.Join(words, " ") + "\r\n")
		case kind == "a" && !foreign:
			b.WriteString("a=" + strings.Join(words, " ") + "\r\n")
		}
	}
	return b.String(), origin, address
}

func lastAddress(words []string) netip.Addr {
	host, _, _ := strings.Cut(words[len(words)-1], "/")
	address, _ := netip.ParseAddr(host) // a host name stays invalid
	return address.WithZone("")
}

func readMedia(d *pion.MediaDescription, session []pion.Attribute) Media {
	m := Media{Port: uint16(d.MediaName.Port.Value), PTime: readTime(d, "ptime"), MaxPTime: readTime(d, "maxptime")}
	for _, a := range slices.Concat(session, d.Attributes) {
		if i := slices.Index(directions, a.Key); i >= 0 {
			m.Direction = Direction(i)
		}
	}
	for _, number := range d.MediaName.Formats {
		if f, ok := readFormat(d, number); ok && len(m.Formats) < maxFormats {
			m.Formats = append(m.Formats, f)
		}
	}
	return m
}

func readTime(d *pion.MediaDescription, name string) time.Duration {
	text, _ := d.Attribute(name)
	whole, _, _ := strings.Cut(strings.TrimSpace(text), ".")
	millis, err := strconv.ParseUint(whole, 10, 16)
	if err != nil {
		return 0
	}
	return time.Duration(millis) * time.Millisecond
}

// about returns the rest of an attribute that starts with a format's name.
func about(d *pion.MediaDescription, key, format string) string {
	for _, a := range d.Attributes {
		if name, rest, _ := strings.Cut(strings.TrimSpace(a.Value), " "); a.Key == key && strings.EqualFold(name, format) {
			return rest
		}
	}
	return ""
}

// parameters splits an fmtp. TS 24.380 14 has used both separators.
func parameters(fmtp string, use func(name, value string)) {
	for parameter := range strings.FieldsFuncSeq(strings.ToLower(fmtp), func(r rune) bool { return r == ';' || r == ':' }) {
		name, value, _ := strings.Cut(parameter, "=")
		use(strings.TrimSpace(name), strings.TrimSpace(value))
	}
}

// readFormat fails for a format without a usable rtpmap: our codecs have no static payload type.
func readFormat(d *pion.MediaDescription, number string) (Format, bool) {
	payloadType, err := strconv.ParseUint(number, 10, 7)
	encoding, rest, _ := strings.Cut(about(d, "rtpmap", number), "/")
	rate, channels, _ := strings.Cut(rest, "/")
	clockRate, rateErr := strconv.ParseUint(rate, 10, 31)
	if err != nil || rateErr != nil || clockRate == 0 || !token(encoding) {
		return Format{}, false
	}
	f := Format{PayloadType: uint8(payloadType), Encoding: strings.ToUpper(encoding), ClockRate: int(clockRate)}
	if count, err := strconv.ParseUint(channels, 10, 8); err == nil {
		f.Channels = int(count)
	} else if d.MediaName.Media == "audio" {
		f.Channels = 1
	}
	parameters(about(d, "fmtp", number), f.setParameter)
	return f, true
}

func (f *Format) setParameter(name, value string) {
	if f.Encoding == h264 && name == "packetization-mode" && value == "2" {
		f.Unsupported = "interleaving"
	}
	if f.Encoding != amrWB {
		return
	}
	switch name {
	case "octet-align":
		f.OctetAlign = value == "1"
	case "crc", "robust-sorting", "interleaving":
		if value != "0" {
			f.Unsupported = name
		}
	case "mode-set":
		for text := range strings.SplitSeq(value, ",") {
			if mode, err := strconv.ParseUint(strings.TrimSpace(text), 10, 8); err == nil && mode < amrModes {
				f.ModeSet |= 1 << mode
			}
		}
	}
}

func (s *Session) readControl(d *pion.MediaDescription) {
	for _, service := range []monp.Service{monp.MCPTT, monp.MCVideo} {
		if !slices.ContainsFunc(d.MediaName.Formats, func(f string) bool { return strings.EqualFold(f, service.String()) }) {
			continue
		}
		s.Service, s.ControlPort = service, uint16(d.MediaName.Port.Value)
		parameters(about(d, "fmtp", service.String()), func(name, value string) {
			s.Queueing = s.Queueing || name == "mc_queueing"
			s.Granted = s.Granted || name == "mc_granted"
			s.ImplicitRequest = s.ImplicitRequest || name == "mc_implicit_request"
			s.NoFloorControl = s.NoFloorControl || name == "mc_no_floor_ctrl"
			switch ssrc, err := strconv.ParseUint(value, 10, 32); {
			case err == nil && name == "mc_ssrc":
				s.SSRC = uint32(ssrc)
			case err == nil && name == "mc_floor_ssrc":
				s.FloorSSRC = uint32(ssrc)
			}
			if priority, err := strconv.ParseUint(value, 10, 8); err == nil && name == "mc_priority" {
				s.Priority = uint8(priority)
			}
		})
		return
	}
}
