package config

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"

	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
	"github.com/sidelink-gw/sidelink-gw/security"
)

// Values of Device.Driver.
const (
	DriverUHD     = "uhd"
	DriverZMQ     = "zmq"
	DriverFile    = "file"
	DriverChannel = "channel"
)

// PC5 holds the settings of the sidelink.
type PC5 struct {
	Carrier     pc5.Carrier
	MCS, MaxMCS int
	L2ID        uint32                // 0 for that of Radio.Address
	PeerL2IDs   map[netip.Addr]uint32 // never changed in place
	Position    [2]float64            // metres, on the simulated air
	Capture     string                // pcapng file of MAC frames; "" for none
	Modem       Modem
	Device      Device
}

// Modem says where the physical layer runs.
type Modem struct {
	Address    string // connect there; "" to start Command and supervise it
	Command    string
	SecretFile string
	Secret     []byte // read from SecretFile by Load
}

// Device is the modem's radio. It converts to the Device of the modem protocol.
type Device struct {
	Driver, Args                string
	Transmit                    bool
	FrequencyHz, TxGain, RxGain float64
	ClockSource, TimeSource     string
	SendDelayNs                 int64
}

func defaultPC5() PC5 {
	c := pc5.DefaultConfig(netip.Addr{})
	return PC5{
		Carrier: c.Carrier, MCS: c.MCS, MaxMCS: c.MaxMCS,
		Modem:  Modem{Command: "sidelink-modem"},
		Device: Device{RxGain: 40, ClockSource: "internal", TimeSource: "internal"},
	}
}

// l2ID is the layer-2 ID in force; 0 while there is no address either.
func l2ID(set uint32, address netip.Addr) uint32 { return cmp.Or(set, pc5.DefaultID(address)) }

// PC5Config is the radio's layer 2, without Cipher and Rand.
func (s *Settings) PC5Config() pc5.Config {
	p := s.Radio.PC5
	ids := map[netip.Addr]uint32{}
	maps.Copy(ids, p.PeerL2IDs)
	ids[s.Radio.Address] = l2ID(p.L2ID, s.Radio.Address)
	for _, g := range s.Groups {
		ids[g.Address] = l2ID(g.L2ID, g.Address)
	}
	return pc5.Config{Carrier: p.Carrier, Address: s.Radio.Address, IDs: ids, MCS: p.MCS, MaxMCS: p.MaxMCS}
}

// PC5Cipher returns nil if no group has a PGK. Otherwise the cipher holds its
// record in StateDir until it is closed, as an io.Closer.
func (s *Settings) PC5Cipher(warn func(error)) (pc5.Cipher, error) {
	keys := map[uint32]security.PGK{}
	for _, g := range s.Groups {
		if g.PGK != nil {
			keys[l2ID(g.L2ID, g.Address)] = *g.PGK
		} else if g.PGKFile != "" {
			return nil, fmt.Errorf("the PGK of %s was not read from %s", g.ID, g.PGKFile)
		}
	}
	if len(keys) == 0 {
		return nil, nil
	}
	cipher, err := security.OpenProSeCipher(s.StateDir, l2ID(s.Radio.PC5.L2ID, s.Radio.Address), keys, warn)
	if err != nil {
		return nil, err
	}
	return cipher, nil
}
