package config

import (
	"maps"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/media"
)

// maxL16Frames is how many L16 frames fit a packet on a 1500-byte link.
const maxL16Frames = 2

// Validate checks that the essentials are there and that the settings agree
// with each other. It touches no file. Its error is an *Error.
func (s *Settings) Validate() error {
	r := &report{origins: s.origins}
	s.validate(r)
	return r.err()
}

func (s *Settings) validate(r *report) {
	if s.User == "" {
		r.refuse("user", "missing; name this radio's user, such as sip:alice@example.org")
	}
	if !s.Radio.Address.IsValid() {
		r.refuse("radio.address", "missing; give this radio's own IP address, such as 127.0.0.11")
	}
	if len(s.Groups) == 0 {
		r.refuse(groupsKey, "missing; list at least one group, with its id, address and key_file")
	} else if len(s.Groups) > MaxGroups {
		r.refuse(groupsKey, "%d groups; keep at most %d", len(s.Groups), MaxGroups)
	}
	for i := range s.Groups {
		s.validateGroup(i, r)
	}
	for _, user := range slices.Sorted(maps.Keys(s.Peers)) {
		if s.Radio.Address.IsValid() && s.Peers[user].Is4() != s.Radio.Address.Is4() {
			r.refuse("peers", "%s is not in the family of radio.address %v; make both IPv4 or both IPv6", user, s.Radio.Address)
		}
	}
	s.validateAPI(r)
	if a := s.Audio; a.MinDelay > a.MaxDelay {
		r.refuse(r.blame("audio.jitter_max", "audio.jitter_min"),
			"jitter_min (%v) is above jitter_max (%v); lower the one or raise the other", a.MinDelay, a.MaxDelay)
	}
	if s.Audio.Codec == media.L16 && s.Audio.FramesPerPacket > maxL16Frames {
		r.refuse("audio.frames_per_packet", "a packet holds at most %d frames of l16; lower it, or use amr-wb", maxL16Frames)
	}
	s.validatePC5(r)
	s.validateBoard(r)
	s.validateVideo(r)
	s.validateNetwork(r)
}

func (s *Settings) validateGroup(i int, r *report) {
	g := s.Groups[i]
	id, addr := groupKey(i, "id"), groupKey(i, "address")
	if g.ID == "" {
		r.refuse(id, "missing; name the group, such as sip:fire@example.org")
	}
	if !g.Address.IsValid() {
		r.refuse(addr, "missing; give the group a multicast address, such as 239.255.0.1")
	} else if s.Radio.Address.IsValid() && g.Address.Is4() != s.Radio.Address.Is4() {
		r.refuse(addr, "not in the family of radio.address %v; make both IPv4 or both IPv6", s.Radio.Address)
	}
	for j, other := range s.Groups[:i] {
		if other.ID == g.ID {
			r.refuse(id, "%s has this ID too; list each group once", groupName(j))
		}
		if other.Address == g.Address {
			r.refuse(addr, "%s has this address too; give each group its own", groupName(j))
		}
	}
	if s.Security.Media != MediaNone && g.KeyFile == "" && len(g.Keys) == 0 && !r.faulted("security.media") {
		r.refuse(groupKey(i, "key_file"), "missing; name the group's key file (`sidelink-gw init` writes one), or set security.media to none for clear voice")
	}
	validatePorts(i, r, "audio_port", g.AudioPort, "floor_port", g.FloorPort)
	validatePorts(i, r, "broadcast_audio_port", g.BroadcastAudioPort, "broadcast_floor_port", g.BroadcastFloorPort)
}

func validatePorts(group int, r *report, audioName string, audioPort uint16, floorName string, floorPort uint16) {
	audio, floor := groupKey(group, audioName), groupKey(group, floorName)
	if audioPort == floorPort {
		r.refuse(r.blame(floor, audio), "%s and %s are the same; give each its own", audioName, floorName)
	}
	const taken = "this is the port of call signalling; choose another"
	if audioPort == monp.Port {
		r.refuse(audio, taken)
	}
	if floorPort == monp.Port {
		r.refuse(floor, taken)
	}
}

// blame picks, of two keys that disagree, one that the user wrote.
func (r *report) blame(first, second string) string {
	if _, ok := r.origins[first]; ok {
		return first
	}
	return second
}
