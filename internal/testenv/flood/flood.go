// Package flood makes what a sender without keys could put on the air: junk,
// valid messages with ever-new identities and call IDs, and forged media. It
// opens no socket, and every address that it names is one that it was given.
package flood

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
	"github.com/sidelink-gw/sidelink-gw/radio"
)

// Rate is the datagrams a second that a radio must bear.
const Rate = 20000

// Target is what a listener can learn of a group from the air.
type Target struct {
	Group        string
	Audio, Floor netip.AddrPort
	KeyID        uint32 // the GMK-ID
	// Setups are one private call's set-up to each member, from a user who is not among its peers.
	Setups []Setup
}

// Setup is the signed part of an overheard PRIVATE CALL SETUP REQUEST.
type Setup struct {
	Caller, Callee string
	To             netip.Addr
	KeyMgmt        []byte
}

// Source makes the datagrams, the same for the same seed and times.
type Source struct {
	Target
	from   []netip.Addr
	bytes  *rand.ChaCha8
	random *rand.Rand
	count  int64
}

// New returns a source whose datagrams come from the given addresses.
func New(t Target, from []netip.Addr, seed byte) *Source {
	bytes := rand.NewChaCha8([32]byte{seed})
	return &Source{Target: t, from: from, bytes: bytes, random: rand.New(bytes)}
}

// Next returns a datagram. A radio answers to port 8809 of its source.
func (s *Source) Next(now time.Time) (d radio.Datagram, err error) {
	s.count++
	from := pick(s, s.from...)
	d.Src, d.Dst = netip.AddrPortFrom(from, monp.Port), netip.AddrPortFrom(s.Audio.Addr(), monp.Port)
	var m *monp.Message
	switch roll := s.random.IntN(100); {
	case roll < 20:
		member := netip.AddrPortFrom(pick(s, s.Setups...).To, monp.Port)
		d.Dst, d.Payload = pick(s, d.Dst, s.Audio, s.Floor, member), s.junk(s.random.IntN(1400))
	case roll < 35:
		d.Dst, d.Payload = s.Audio, s.speech()
	case roll < 45:
		d.Dst, d.Payload = s.Floor, s.floor()
	case roll < 60:
		m, err = s.groupSetup(from, now)
	case roll < 75:
		overheard := pick(s, s.Setups...)
		d.Dst = netip.AddrPortFrom(overheard.To, monp.Port)
		m, err = s.privateSetup(from, overheard)
	default:
		m = s.chatter(now)
	}
	if m != nil && err == nil {
		d.Payload, err = m.Append(nil)
	}
	return d, err
}

func pick[T any](s *Source, from ...T) T { return from[s.random.IntN(len(from))] }

func (s *Source) junk(n int) []byte {
	b := make([]byte, n)
	_, _ = s.bytes.Read(b) // it cannot fail
	return b
}

// stranger is a user never named before. A few names nearly fill a datagram.
func (s *Source) stranger() string {
	if s.random.IntN(2000) == 0 {
		return fmt.Sprintf("sip:%s%d@flood.invalid", strings.Repeat("x", 15000), s.count)
	}
	return fmt.Sprintf("sip:u%d@flood.invalid", s.count)
}

// mki names the group's real key and a new sender, so that a radio must derive a key to refuse it.
func (s *Source) mki() []byte {
	return append(binary.BigEndian.AppendUint32(nil, s.KeyID), s.junk(4)...)
}

func (s *Source) speech() []byte {
	return slices.Concat([]byte{0x80, 0xe0}, s.junk(10+33+16), s.mki(), s.junk(4))
}

// floor is SRTCP of some floor message, marked as encrypted.
func (s *Source) floor() []byte {
	return slices.Concat([]byte{0x80 | byte(s.random.IntN(10)), 204, 0, 11}, s.junk(44+16), []byte{0x80}, s.junk(3), s.mki())
}

// offer is usable, and mostly not on the ports or in the format of the group's own calls.
func (s *Source) offer(from, to netip.Addr, keyMgmt []byte) (string, error) {
	port := pick(s, s.Audio.Port(), uint16(20000+4*s.random.IntN(2000)))
	return (&sdp.Session{
		Origin: from, Address: to, ControlPort: port + s.Floor.Port() - s.Audio.Port(), KeyMgmt: keyMgmt,
		Audio: sdp.Media{Port: port, Formats: []sdp.Format{{PayloadType: uint8(96 + s.random.IntN(32)), Encoding: "L16", ClockRate: 16000, Channels: 1}}},
	}).Marshal()
}

// groupSetup starts ever earlier, so that it wins a merge with all before it of its type.
func (s *Source) groupSetup(from netip.Addr, now time.Time) (m *monp.Message, err error) {
	m = &monp.Message{
		Type: monp.GroupCallAnnouncement, Group: s.Group, CallID: uint16(s.random.Uint32()), Originator: s.stranger(), LastChanger: s.stranger(),
		CallType:  pick(s, monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall, monp.BroadcastGroupCall),
		StartTime: now.Unix() - s.count, LastChangeTime: now.Unix(), RefreshInterval: 1000, ConfirmMode: true,
	}
	if m.CallType == monp.BroadcastGroupCall {
		m.Type = monp.GroupCallBroadcast
	}
	m.SDP, err = s.offer(from, s.Audio.Addr(), nil)
	return m, err
}

// privateSetup has no key, another user's, or its caller's with a signature that only a full check finds wrong.
func (s *Source) privateSetup(from netip.Addr, overheard Setup) (m *monp.Message, err error) {
	const pointLength = 65 // a signature ends in s and the PVT (RFC 6507 3.3)
	m = &monp.Message{
		Type: monp.PrivateCallSetupRequest, CallID: uint16(s.random.Uint32()), CallType: monp.PrivateCall,
		Caller: pick(s, overheard.Caller, s.stranger()), Callee: overheard.Callee,
	}
	keyMgmt := slices.Clone(overheard.KeyMgmt)
	keyMgmt[len(keyMgmt)-pointLength-1] ^= byte(1 + s.random.IntN(255))
	m.SDP, err = s.offer(from, from, pick(s, nil, keyMgmt, keyMgmt))
	return m, err
}

// chatter is any other message to a group, ours or one that nobody has.
func (s *Source) chatter(now time.Time) *monp.Message {
	return &monp.Message{
		Type: pick(s, monp.GroupCallProbe, monp.GroupCallAccept, monp.GroupCallEmergencyEnd, monp.GroupCallImminentPerilEnd, monp.GroupCallBroadcastEnd,
			monp.GroupEmergencyAlert, monp.GroupEmergencyAlertAck, monp.GroupEmergencyAlertCancel, monp.GroupEmergencyAlertCancelAck),
		Group: pick(s, s.Group, s.Group, s.Group, s.stranger()), CallID: uint16(s.random.Uint32()), CallType: monp.BasicGroupCall,
		Originator: s.stranger(), Sender: s.stranger(), LastChanger: s.stranger(), LastChangeTime: now.Unix(), Organization: "flood.invalid",
	}
}
