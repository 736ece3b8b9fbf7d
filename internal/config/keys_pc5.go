package config

import (
	"errors"
	"strings"
	"time"
)

// maxMCS is the last of 16QAM in the uplink table.
const maxMCS = 20

func (s *Settings) pc5Keys() []key {
	p := &s.Radio.PC5
	c, m, d := &p.Carrier, &p.Modem, &p.Device
	return []key{
		{"pc5.bandwidth", field(&c.PRBs, parseBandwidth, showInt).unquoted(), "The carrier's width in PRBs: 25 (5 MHz), 50 (10 MHz), or 6 for tests"},
		{"pc5.period", field(&c.Period, parsePeriod, showMilliseconds), "The SC period: 40ms, 80ms, 160ms or 320ms. Delay and timers grow with it"},
		{"pc5.offset", whole(&c.Offset, 0, 319), "The subframe at which the first period begins"},
		{"pc5.control.subframes", field(&c.ControlSubframes, parseSubframes, showSubframes), "The PSCCH pool's subframes among the period's first 40. Default: a fifth of the period, at most 32"},
		{"pc5.control.prbs", field(&c.ControlPRBs, parseBand, showBand), "The PSCCH pool's PRBs: one range, or two of equal length. Default: all, but for the middle one of 25"},
		{"pc5.data.offset", whole(&c.DataOffset, 0, 319), "The subframe of the period at which the PSSCH pool begins. Default: the one after the control pool"},
		{"pc5.data.subframes", field(&c.DataSubframes, parseSubframes, showSubframes), "The PSSCH pool's subframes, in a pattern of 40 that repeats from `pc5.data.offset`"},
		{"pc5.data.prbs", field(&c.DataPRBs, parseBand, showBand), "The PSSCH pool's PRBs: one range, or two of equal length. Default: all"},
		{"pc5.sync_offsets", field(&c.SyncOffsets, parseSyncOffsets, showSyncOffsets), "The two subframes in every 40 that are kept for SLSS and MIB-SL"},
		{"pc5.mcs", whole(&p.MCS, 0, maxMCS), "The MCS whenever the queue fits, 0 to 20; a lower one reaches further"},
		{"pc5.max_mcs", whole(&p.MaxMCS, 0, maxMCS), "The highest MCS, for when it does not"},
		{"pc5.l2_id", layer2ID(&p.L2ID, &s.Radio.Address), "This radio's layer-2 ID, 1 to 0xffffff, which no other radio may have. Default: the low 24 bits of `radio.address`"},
		{"pc5.peer_l2_ids", field(&p.PeerL2IDs, parsePeerIDs, showPeerIDs).table(), "The IDs of radios that set `pc5.l2_id`, as lines of `10.0.0.12: 0x00a012`, to call them before they are heard"},
		{"pc5.position", field(&p.Position, parseMetres, showMetres), "Metres east and north on the simulated air"},
		{"pc5.capture", path(&p.Capture, captureName), "pcapng file that records the MAC frames sent and received"},
		{"pc5.modem.address", text(&m.Address, modemAddress).located(locateSocket), "A running modem or simulated air: a Unix socket's path, or `tcp:HOST:PORT`. Default: start `pc5.modem.command`"},
		{"pc5.modem.command", text(&m.Command, programName).located(locateProgram), "The modem program that the radio starts and supervises: a name or a path, without arguments"},
		{secretFileKey, path(&m.SecretFile, anyText), "File with the secret shared with the modem, at least 16 characters. Essential for TCP"},
		{"pc5.device.driver", optionalWord(&d.Driver, DriverUHD, DriverZMQ, DriverFile, DriverChannel), "The modem's radio: `uhd` (a USRP), `zmq`, `file` or `channel`. The simulated air needs none"},
		{"pc5.device.args", text(&d.Args, anyText), "The driver's arguments, passed on as written. For `uhd`, `type=` is essential"},
		{"pc5.device.frequency", field(&d.FrequencyHz, parseFrequency, showFrequency), "The carrier's centre, with a unit: `kHz`, `MHz` or `GHz`. Essential for `uhd`"},
		{"pc5.device.transmit", onOff(&d.Transmit), "Let a `uhd` device transmit, which needs a licence or cables. Off: it only listens"},
		{"pc5.device.tx_gain", decimal(&d.TxGain, 0, 100), "Transmit gain in dB, 0 to 100"},
		{"pc5.device.rx_gain", decimal(&d.RxGain, 0, 100), "Receive gain in dB, 0 to 100"},
		{"pc5.device.clock_source", words(&d.ClockSource, "internal", "external", "gpsdo"), "A USRP's frequency reference: `internal`, `external` or `gpsdo`"},
		{"pc5.device.time_source", words(&d.TimeSource, "internal", "gpsdo"), "What sets a USRP's time: `internal`, or `gpsdo` with that clock source. Radios take their timing from each other"},
		{"pc5.device.send_delay", duration((*time.Duration)(&d.SendDelayNs), -time.Millisecond, time.Millisecond), "The device's delay from a sample's time stamp to the antenna and back, such as `12.5us`; -1ms to 1ms"},
	}
}

// isPC5Key also takes the keys of a group, with or without groups[n].
func isPC5Key(name string) bool {
	return strings.HasPrefix(name, "pc5.") || leaf(name) == "l2_id" || leaf(name) == "pgk_file"
}

func optionalWord(p *string, names ...string) value {
	v := words(p, names...)
	set := v.set
	v.set = func(s string) error {
		if s != "" {
			return set(s)
		}
		*p = ""
		return nil
	}
	return v
}

func programName(s string) (string, error) {
	if s == "" {
		return "", errors.New("name a program, or remove the key")
	}
	return anyText(s)
}

// locateProgram leaves a bare name to be looked up.
func locateProgram(dir, name string) string {
	if !strings.Contains(name, "/") {
		return name
	}
	return resolve(dir, name)
}

func locateSocket(dir, address string) string {
	if isTCP(address) {
		return address
	}
	return resolve(dir, strings.TrimPrefix(address, "unix:"))
}
