package config

import "net/netip"

func (g *Group) keys() []key {
	return []key{
		{"id", uri(&g.ID, "sip:fire@example.org"), "The MCPTT group ID, a URI. Essential"},
		{"address", address(&g.Address, netip.Addr.IsMulticast, "a multicast address such as 239.255.0.1 or ff15::1"), "The group's own multicast address, in the family of `radio.address`. Essential"},
		{"key_file", path(&g.KeyFile, anyText), "The group's keys. Essential unless `security.media` is `none`"},
		{"audio_port", whole(&g.AudioPort, 1024, 65535), "UDP port for speech in the calls that this radio starts"},
		{"floor_port", whole(&g.FloorPort, 1024, 65535), "UDP port for floor control in the calls that this radio starts"},
		{"queueing", onOff(&g.Queueing), "Queue a press while another user talks, instead of denying it"},
		{"user_ack", onOff(&g.UserAck), "Ask the user before joining an announced call"},
		{"confirm_mode", onOff(&g.ConfirmMode), "Ask those who join our calls to confirm it"},
		{"rejoin", onOff(&g.Rejoin), "Join a call again that is still announced after its maximum duration"},
		{"max_priority", whole(&g.MaxPriority, 0, 255), "The highest floor priority honoured in this group, 0 to 255"},
	}
}
