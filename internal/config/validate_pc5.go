package config

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
	"github.com/sidelink-gw/sidelink-gw/radio/sidelink"
)

const (
	secretFileKey = "pc5.modem.secret_file"
	// The limits of the modem protocol.
	minSecret     = 16
	maxSecretFile = 4096
	// MaxSocketPath is the longest path of a Unix socket that every system takes.
	MaxSocketPath = 103
)

// carrierKeys names the key of each field of a pc5.CarrierError.
var carrierKeys = map[string]string{
	"prbs": "pc5.bandwidth", "period": "pc5.period", "offset": "pc5.offset", "sync_offsets": "pc5.sync_offsets",
	"control_subframes": "pc5.control.subframes", "control_prbs": "pc5.control.prbs",
	"data_offset": "pc5.data.offset", "data_subframes": "pc5.data.subframes", "data_prbs": "pc5.data.prbs",
}

// writtenPC5Keys lists the sidelink's keys that the user gave.
func (s *Settings) writtenPC5Keys() []string {
	return slices.DeleteFunc(names(s.allKeys()), func(name string) bool {
		_, written := s.origins[name]
		return !written || !isPC5Key(name)
	})
}

func (s *Settings) validatePC5(r *report) {
	if s.Radio.Type != RadioPC5 {
		if keys := s.writtenPC5Keys(); len(keys) > 0 && !r.faulted("radio.type") {
			r.warnings = append(r.warnings, Warning{Origin: r.origin(keys[0]), Key: strings.Join(keys, ", "),
				Problem: "ignored, as radio.type is multicast; set it to pc5 to use the sidelink"})
		}
		return
	}
	if s.Radio.Interface != "" {
		r.warn("radio.interface", "ignored, as the sidelink uses no network interface; remove it")
	}
	s.validateCarrier(r)
	s.validateL2IDs(r)
	s.validateModem(r)
	s.validateDevice(r)
	s.warnOfShortTimers(r)
}

// disagree faults the first of the keys that the user wrote, and shows the others' values.
func (s *Settings) disagree(r *report, keys []string, format string, args ...any) {
	if slices.ContainsFunc(keys, r.faulted) {
		return
	}
	blamed := keys[0]
	for _, name := range slices.Backward(keys) {
		blamed = r.blame(name, blamed)
	}
	var others []string
	for _, k := range s.allKeys() {
		if k.name != blamed && slices.Contains(keys, k.name) {
			others = append(others, k.name+" = "+k.value.show())
		}
	}
	problem := fmt.Sprintf(format, args...)
	if len(others) > 0 {
		problem += " (with " + strings.Join(others, "; ") + ")"
	}
	r.refuse(blamed, "%s", problem)
}

func (s *Settings) validateCarrier(r *report) {
	p := s.Radio.PC5
	if r.faulted("pc5.bandwidth") || r.faulted("pc5.period") {
		return
	}
	if fault, ok := errors.AsType[*pc5.CarrierError](p.Carrier.Validate()); ok {
		var keys []string
		for _, name := range fault.Fields {
			keys = append(keys, carrierKeys[name])
		}
		if slices.Contains(keys, "pc5.data.offset") {
			keys = append(keys, "pc5.control.subframes") // which gives its default
		}
		s.disagree(r, keys, "%s", fault.Problem)
		return
	}
	if p.MCS > p.MaxMCS {
		s.disagree(r, []string{"pc5.mcs", "pc5.max_mcs"}, "mcs is above max_mcs; lower the one or raise the other")
		return
	}
	if need, have := s.speechRate(), s.PC5Config().Capacity(); need > have {
		s.disagree(r, []string{"audio.codec", "pc5.max_mcs", "pc5.data.prbs", "pc5.data.subframes", "pc5.bandwidth", "audio.bitrate", "audio.frames_per_packet"},
			"speech needs %d kbit/s with its headers, and one radio can send %d; use amr-wb at a lower bitrate or with more frames in a packet, raise max_mcs, or widen the data pool", (need+999)/1000, have/1000)
	}
}

// packetHeaders is the octets around each RTP payload.
func (s *Settings) packetHeaders() int {
	const pdcpRLC, ipv4, udp, rtp, srtp = 7, 20, 8, 12, 28
	headers := pdcpRLC + ipv4 + udp + rtp
	if s.Radio.Address.Is6() {
		headers += 20
	}
	if s.Security.Media != MediaNone {
		headers += srtp
	}
	return headers
}

// speechRate is the bits a second that a talker gives to RLC.
func (s *Settings) speechRate() int {
	const framesPerSecond = 50
	a, headers, frame := s.Audio, s.packetHeaders(), 640
	if a.Codec != media.L16 {
		// A mode request, then for each frame a table entry and its bits (RFC 4867 4.4).
		headers, frame = headers+1, 1+[...]int{17, 23, 32, 36, 40, 46, 50, 58, 60}[min(max(a.Mode, 0), 8)]
	}
	return 8 * framesPerSecond * (frame + headers/max(a.FramesPerPacket, 1))
}

func (s *Settings) validateL2IDs(r *report) {
	for i, g := range s.Groups {
		for j, other := range s.Groups[:i] {
			if id := l2ID(g.L2ID, g.Address); g.Address.IsValid() && other.Address.IsValid() && g.Address != other.Address && id == l2ID(other.L2ID, other.Address) {
				s.disagree(r, []string{groupKey(i, "l2_id"), groupKey(j, "l2_id")}, "two groups have the layer-2 ID %#06x; give each its own l2_id", id)
			}
		}
	}
	if !s.Radio.Address.IsValid() {
		return
	}
	ids := s.PC5Config().IDs
	if listed, ok := s.Radio.PC5.PeerL2IDs[s.Radio.Address]; ok && listed != ids[s.Radio.Address] {
		s.disagree(r, []string{"pc5.peer_l2_ids", "pc5.l2_id"}, "this radio is listed with another layer-2 ID than it has; make them the same")
	}
	hosts := slices.Concat(slices.Collect(maps.Values(s.Peers)), slices.Collect(maps.Keys(s.Radio.PC5.PeerL2IDs)))
	slices.SortFunc(hosts, netip.Addr.Compare)
	for _, host := range hosts {
		if host != s.Radio.Address && l2ID(ids[host], host) == ids[s.Radio.Address] {
			r.refuse("pc5.l2_id", "the peer %v has the layer-2 ID %#06x too; give each radio its own, and list the peer's in pc5.peer_l2_ids", host, ids[s.Radio.Address])
		}
	}
}

func (s *Settings) validateModem(r *report) {
	switch m := s.Radio.PC5.Modem; {
	case isTCP(m.Address) && m.SecretFile == "" && len(m.Secret) == 0:
		r.refuse(secretFileKey, "missing, and pc5.modem.address is TCP, over which anyone could key the transmitter; write one with `(umask 077; openssl rand -hex 32 > modem.secret)` and copy it to the modem's host")
	case !isTCP(m.Address) && len(m.Address) > MaxSocketPath:
		r.refuse("pc5.modem.address", "the socket's full path has %d characters; use a folder that keeps it within %d", len(m.Address), MaxSocketPath)
	}
}

var uhdType = regexp.MustCompile(`(^|,)\s*type=[^,\s]`)

func (s *Settings) validateDevice(r *report) {
	d, before := s.Radio.PC5.Device, len(r.faults)
	// What is left after the faults that can name their own key.
	defer func() {
		if carrier := s.Radio.PC5.Carrier; len(r.faults) == before && carrier.Validate() == nil {
			if err := sidelink.CheckDevice(sidelink.Device(d), carrier.PRBs); err != nil {
				r.refuse("pc5.device.args", "%v", err)
			}
		}
	}()
	if d.Driver != DriverUHD {
		if d.Driver != "" && d.Args == "" {
			r.refuse("pc5.device.args", "missing; the %s driver needs its sockets or files, as in docs/modem.md", d.Driver)
		}
		return
	}
	if d.FrequencyHz == 0 {
		r.refuse("pc5.device.frequency", "missing, and pc5.device.driver is uhd; there is no default, so give one that you are licensed to use")
	}
	if !uhdType.MatchString(d.Args) {
		r.refuse("pc5.device.args", "lacks type=, without which UHD searches the network and takes any USRP; write type=b200, or your model's")
	}
	if s.Radio.PC5.Carrier.PRBs == 6 {
		s.disagree(r, []string{"pc5.bandwidth", "pc5.device.driver"}, "6 PRBs are for tests without a radio; use 25 or 50")
	}
	if d.TimeSource == "gpsdo" && d.ClockSource != "gpsdo" {
		s.disagree(r, []string{"pc5.device.time_source", "pc5.device.clock_source"}, "srsRAN takes the time from a GPSDO only along with its clock; set both to gpsdo")
	}
	if !d.Transmit {
		r.warn("pc5.device.transmit", "this radio only listens, and nobody hears its calls; band 14 is licensed, so set this to true only with a licence or on cables")
	}
}

// loadModem reads the secret, and looks at what only a real radio needs.
func (s *Settings) loadModem(r *report) {
	if s.Radio.Type != RadioPC5 {
		return
	}
	m := &s.Radio.PC5.Modem
	if m.Address == "" && s.Radio.PC5.Device.Driver == "" && !r.faulted("pc5.modem.address") && !r.faulted("pc5.device.driver") {
		r.warn("pc5.device.driver", "missing, so this radio reaches no other; name the modem's device, or give the socket of `sidelink-gw air` in pc5.modem.address")
	}
	if m.SecretFile == "" {
		return
	}
	if err := regularFile(m.SecretFile); err != nil {
		r.refuse(secretFileKey, "cannot read %s: %v; copy it here from the modem's host", m.SecretFile, err)
		return
	}
	secret, err := textfile.Read(m.SecretFile, maxSecretFile)
	if m.Secret = bytes.TrimSpace(secret); err != nil {
		r.refuse(secretFileKey, "%v", err)
	} else if len(m.Secret) < minSecret {
		r.refuse(secretFileKey, "the secret is too short; write at least %d random characters", minSecret)
	}
	if info, err := os.Stat(m.SecretFile); err == nil && info.Mode().Perm()&0o077 != 0 {
		r.warn(secretFileKey, "other users can read it, and then key the transmitter; run chmod 600 %s", m.SecretFile)
	}
}
