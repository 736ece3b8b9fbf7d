package sdp

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	pion "github.com/pion/sdp/v3"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

// Marshal writes the session with CRLF line ends.
func (s *Session) Marshal() (string, error) {
	if !s.Origin.IsValid() || !s.Address.IsValid() {
		return "", errors.New("a session description needs an origin and an address")
	}
	connection := &pion.Address{Address: s.Address.WithZone("").String()}
	if s.Address.Is4() && s.Address.IsMulticast() {
		connection.TTL = new(255) // RFC 4566 5.7 asks for it, on IPv4 only
	}
	d := pion.SessionDescription{
		Origin: pion.Origin{Username: "-", SessionID: 1, SessionVersion: 1 + uint64(s.Revision),
			NetworkType: "IN", AddressType: family(s.Origin), UnicastAddress: s.Origin.WithZone("").String()},
		SessionName:           "-",
		ConnectionInformation: &pion.ConnectionInformation{NetworkType: "IN", AddressType: family(s.Address), Address: connection},
		TimeDescriptions:      []pion.TimeDescription{{}},
	}
	if len(s.KeyMgmt) > 0 {
		d.WithValueAttribute("key-mgmt", "mikey "+base64.StdEncoding.EncodeToString(s.KeyMgmt))
	}
	for _, m := range []struct {
		kind string
		*Media
	}{{"audio", &s.Audio}, {"video", &s.Video}} {
		if m.Port == 0 {
			continue
		}
		title := "speech"
		if s.Service == monp.MCVideo {
			title = m.kind + " component of MCVideo"
		}
		described, err := m.describe(m.kind, title)
		if err != nil {
			return "", err
		}
		d.WithMedia(described)
	}
	if s.ControlPort != 0 {
		d.WithMedia(s.describeControl())
	}
	text, err := d.Marshal()
	return string(text), err
}

func family(a netip.Addr) string {
	if a.Is4() {
		return "IP4"
	}
	return "IP6"
}

func (m *Media) describe(kind, title string) (*pion.MediaDescription, error) {
	if len(m.Formats) == 0 || m.Direction > Inactive {
		return nil, fmt.Errorf("the %s stream needs a format and a known direction", kind)
	}
	d := &pion.MediaDescription{
		MediaName:  pion.MediaName{Media: kind, Port: pion.RangedPort{Value: int(m.Port)}, Protos: []string{"RTP", "AVP"}},
		MediaTitle: new(pion.Information(title)),
	}
	for _, f := range m.Formats {
		if f.PayloadType > 127 || f.ClockRate <= 0 || !token(f.Encoding) {
			return nil, fmt.Errorf("%q with payload type %d at %d Hz is no RTP format", f.Encoding, f.PayloadType, f.ClockRate)
		}
		number := strconv.Itoa(int(f.PayloadType))
		rtpmap := fmt.Sprintf("%s %s/%d", number, f.Encoding, f.ClockRate)
		if f.Channels > 0 {
			rtpmap += "/" + strconv.Itoa(f.Channels)
		}
		d.MediaName.Formats = append(d.MediaName.Formats, number)
		d.WithValueAttribute("rtpmap", rtpmap)
		if parameters := f.parameters(); len(parameters) > 0 {
			d.WithValueAttribute("fmtp", number+" "+strings.Join(parameters, ";"))
		}
	}
	writeTime(d, "ptime", m.PTime)
	writeTime(d, "maxptime", m.MaxPTime)
	if m.Direction != SendRecv {
		d.WithPropertyAttribute(directions[m.Direction])
	}
	return d, nil
}

// token keeps a name from adding lines or fields.
func token(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || r == '/' })
}

func writeTime(d *pion.MediaDescription, name string, t time.Duration) {
	if t > 0 {
		d.WithValueAttribute(name, strconv.FormatInt(t.Milliseconds(), 10))
	}
}

func (f *Format) parameters() (parameters []string) {
	if f.Encoding == h264 {
		return []string{"packetization-mode=1"} // RFC 6184 6.3
	}
	if f.OctetAlign {
		parameters = append(parameters, "octet-align=1")
	}
	var modes []string
	for mode := range amrModes {
		if f.ModeSet&(1<<mode) != 0 {
			modes = append(modes, strconv.Itoa(mode))
		}
	}
	if len(modes) > 0 {
		parameters = append(parameters, "mode-set="+strings.Join(modes, ","))
	}
	return parameters
}

func (s *Session) describeControl() *pion.MediaDescription {
	d := &pion.MediaDescription{MediaName: pion.MediaName{
		Media: "application", Port: pion.RangedPort{Value: int(s.ControlPort)}, Protos: []string{"udp"}, Formats: []string{s.Service.String()},
	}}
	var parameters []string
	if s.Queueing {
		parameters = append(parameters, "mc_queueing")
	}
	if s.Priority > 0 {
		parameters = append(parameters, fmt.Sprintf("mc_priority=%d", s.Priority))
	}
	if s.Granted {
		parameters = append(parameters, "mc_granted")
	}
	if s.ImplicitRequest {
		parameters = append(parameters, "mc_implicit_request")
	}
	if s.NoFloorControl {
		parameters = append(parameters, "mc_no_floor_ctrl")
	}
	if s.SSRC != 0 {
		parameters = append(parameters, fmt.Sprintf("mc_ssrc=%d", s.SSRC))
	}
	if s.FloorSSRC != 0 {
		parameters = append(parameters, fmt.Sprintf("mc_floor_ssrc=%d", s.FloorSSRC))
	}
	if len(parameters) > 0 {
		d.WithValueAttribute("fmtp", s.Service.String()+" "+strings.Join(parameters, ";"))
	}
	return d
}
