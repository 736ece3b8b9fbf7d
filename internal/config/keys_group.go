package config

import (
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/ptt"
)

func (g *Group) keys() []key {
	return append([]key{
		{"id", uri(&g.ID, "sip:fire@example.org"), "The MCPTT group ID, a URI. Essential"},
		{"address", address(&g.Address, netip.Addr.IsMulticast, "a multicast address such as 239.255.0.1 or ff15::1"), "The group's own multicast address, in the family of `radio.address`. Essential"},
		{"key_file", path(&g.KeyFile, anyText), "The group's keys. Essential unless `security.media` is `none`"},
		{"l2_id", layer2ID(&g.L2ID, &g.Address), "The group's layer-2 ID on the sidelink, 1 to 0xffffff. Default: the low 24 bits of its address"},
		{"pgk_file", path(&g.PGKFile, anyText), "The key from `sidelink-gw keys pgk` that ciphers all the group's packets on the sidelink. Default: none"},
		{"audio_port", whole(&g.AudioPort, 1024, 65535), "UDP port for speech in the calls that this radio starts"},
		{"floor_port", whole(&g.FloorPort, 1024, 65535), "UDP port for floor control in the calls that this radio starts"},
		{"broadcast_audio_port", whole(&g.BroadcastAudioPort, 1024, 65535), "UDP port for speech in this radio's broadcasts"},
		{"broadcast_floor_port", whole(&g.BroadcastFloorPort, 1024, 65535), "UDP port for floor control in this radio's broadcasts"},
		{"queueing", onOff(&g.Queueing), "Queue a press while another user talks, instead of denying it"},
		{"user_ack", onOff(&g.UserAck), "Ask the user before joining an announced call"},
		{"confirm_mode", onOff(&g.ConfirmMode), "Ask those who join our calls to confirm it"},
		{"rejoin", onOff(&g.Rejoin), "Stop ignoring the group when a new call is announced, when the call's type rises, or when it is announced after its longest duration"},
		{"max_priority", whole(&g.MaxPriority, 0, 255), "The highest floor priority honoured in this group, 0 to 255"},
		{"allow_emergency", allowed(&g.Denied, ptt.MayEmergency), "As `allow.emergency`, for this group; both must be on"},
		{"allow_imminent_peril", allowed(&g.Denied, ptt.MayImminentPeril), "As `allow.imminent_peril`"},
		{"allow_cancel", allowed(&g.Denied, ptt.MayCancel), "As `allow.cancel`"},
		{"allow_broadcast", allowed(&g.Denied, ptt.MayBroadcast), "As `allow.broadcast`"},
		{"allow_alert", allowed(&g.Denied, ptt.MayAlert), "As `allow.alert`"},
	}, append(g.Video.keys(), g.Network.keys()...)...)
}
