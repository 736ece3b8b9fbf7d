package config

func (s *Settings) callKeys() []key {
	return []key{
		{"floor.priority", whole(&s.Floor.Priority, 0, 255), "Floor priority of a press, 0 to 255; a higher one pre-empts the talker"},
		{"floor.queue_size", whole(&s.Floor.QueueSize, 1, 16), "Requests queued while this radio has the floor, 1 to 16"},
		{"calls.probe_at_start", onOff(&s.Calls.ProbeAtStart), "Probe each group at start, to join a call in progress at once"},
		{"calls.decimal_iei", onOff(&s.Calls.DecimalIEI), "Send confirm mode and probe response as 0x50 and 0x51 instead of 0x80 and 0x81, for peers that expect it"},
	}
}
