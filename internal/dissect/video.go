package dissect

import (
	"net/netip"
	"slices"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// videoPort is what the SDP of an MCVideo call says is sent to one port.
type videoPort struct {
	control bool
	h264    []uint8 // payload types
}

// describeVideo learns from the SDP of any call, since a port may pass from one
// service to the other.
func (d *Dissector) describeVideo(g radio.Datagram) {
	m, session := d.content.control, d.content.session
	address := g.Dst.Addr()
	if m.Type == monp.PrivateCallSetupRequest || m.Type == monp.PrivateCallAccept {
		address = g.Src.Addr()
	}
	var video videoPort
	for _, f := range session.Video.Formats {
		if f.Encoding == "H264" {
			video.h264 = append(video.h264, f.PayloadType)
		}
	}
	d.ports.limit = 3 * maxDestinations
	d.ports.put(netip.AddrPortFrom(address, session.Audio.Port), videoPort{})
	d.ports.put(netip.AddrPortFrom(address, session.ControlPort), videoPort{control: m.Service == monp.MCVideo})
	d.ports.put(netip.AddrPortFrom(address, session.Video.Port), video)
}

// expectVideo notes the video SSRC that a readable message names. Compressed
// pictures look as random as a tag, so the first packet of a clear stream
// might otherwise pass for SRTP.
func (d *Dissector) expectVideo(m *floor.Message, encrypted bool) {
	if m.Present&floor.HasVideoSSRC == 0 {
		return
	}
	d.videoSSRCs.limit = maxStreams
	d.videoSSRCs.put(m.VideoSSRC, struct{}{})
	if _, seen := d.streams[m.VideoSSRC]; !seen && !encrypted {
		d.remember(m.VideoSSRC, stream{})
	}
}

// readable adds to an RTP packet's message what is known of it as video, and
// offers any other packet as speech. plain is nil if the packet stayed closed.
func (d *Dissector) readable(m *Message, header, plain []byte, repeated bool) {
	_, named := d.videoSSRCs.get(be.Uint32(header[8:]))
	switch h264 := slices.Contains(d.port.h264, header[1]&0x7F); {
	case h264:
		m.Fields = append(m.Fields, text("media", "video"), text("encoding", "H264"))
		if start, err := payloadStart(plain); err == nil {
			m.Fields = append(m.Fields, nalFields(plain[start:])...)
		}
	case named:
		m.Fields = append(m.Fields, text("media", "video"))
	case !repeated:
		d.content.rtp = plain
	}
}

// nalFields names the NAL units in a payload of RFC 6184, packetization mode 1.
func nalFields(b []byte) []codec.Field {
	const stapA, fuA, startBit, endBit = 24, 28, 0x80, 0x40
	if len(b) == 0 {
		return nil
	}
	units := codec.Field{Name: "nal_units", Value: nalName(b[0]), Kind: codec.List}
	switch kind := b[0] & 0x1F; {
	case kind == fuA && len(b) > 1:
		part := "middle"
		if b[1]&startBit != 0 {
			part = "first"
		} else if b[1]&endBit != 0 {
			part = "last"
		}
		units.Value = nalName(b[1])
		return []codec.Field{units, text("fragment", part)}
	case kind == stapA:
		var names []byte
		for b = b[1:]; len(b) > 2 && be.Uint16(b) > 0 && int(be.Uint16(b)) <= len(b)-2; b = b[2+int(be.Uint16(b)):] {
			names = append(append(names, ','), nalName(b[2])...)
		}
		if len(names) > 0 {
			units.Value = string(names[1:])
		}
	}
	return []codec.Field{units}
}

var nalNames = [32]string{1: "slice", 5: "IDR", 6: "SEI", 7: "SPS", 8: "PPS", 9: "AUD"}

func nalName(header byte) string {
	if name := nalNames[header&0x1F]; name != "" {
		return name
	}
	return "type" + strconv.Itoa(int(header&0x1F))
}
