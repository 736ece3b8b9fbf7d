// Package config reads and checks the settings of one radio.
//
// One table of keys drives the settings file, the environment, the flags,
// the output of `check` and the test of the manual.
package config

import (
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// MaxGroups is the most groups that one radio can belong to.
const MaxGroups = 64

// PrivatePortPairs is how many pairs of ports private calls take in turn, four
// ports apart from Calls.PrivatePort.
const PrivatePortPairs = 32

// Values of Radio.Type and Security.Media.
const (
	RadioMulticast = "multicast"
	RadioPC5       = "pc5"
	MediaRequired  = "required"
	MediaNone      = "none"
)

const (
	defaultJitterMin = 12 * time.Millisecond
	defaultJitterMax = 400 * time.Millisecond
)

// DefaultListen is where the control API listens unless told otherwise.
const DefaultListen = "127.0.0.1:8080"

// Settings is everything that one radio is told. Start from Default.
type Settings struct {
	User         string
	Organization string
	Position     *geo.Position // nil for none
	Denied       ptt.Permission
	Peers        map[string]netip.Addr // by user; never changed in place
	Radio        Radio
	Groups       []Group
	Security     Security
	Audio        Audio
	Video        Video
	Card         Card
	Board        Board
	Legacy       Legacy
	Floor        Floor
	Calls        Calls
	Timers       ptt.Timers
	Network      Network
	API          API
	Capture      string // pcapng file; "" for none
	Journal      Journal
	GPSD         GPSD
	StateDir     string

	origins  origins
	followed followed
}

// Radio chooses the bearer.
type Radio struct {
	Type      string
	Address   netip.Addr
	Interface string // "" for the one that has Address
	PC5       PC5
}

// Group is one group that the radio belongs to. Start from DefaultGroup.
type Group struct {
	ID                 string
	Address            netip.Addr
	KeyFile            string
	Keys               []security.GroupKey // read from KeyFile by Load
	PGKFile            string              // "" for no ciphering on the sidelink
	PGK                *security.PGK       // read from PGKFile by Load
	L2ID               uint32              // 0 for that of Address
	AudioPort          uint16
	FloorPort          uint16
	BroadcastAudioPort uint16
	BroadcastFloorPort uint16
	Denied             ptt.Permission
	Queueing           bool
	UserAck            bool
	ConfirmMode        bool
	Rejoin             bool
	MaxPriority        uint8
	Video              GroupVideo
	Network            GroupNetwork
}

// Security says how media is protected.
type Security struct {
	Media   string         // MediaRequired or MediaNone
	KeyFile string         // the user's keys for private calls; "" for none
	Keyring *mikey.Keyring // read from KeyFile by Load; nil without it, or with MediaNone
	MaxSkew time.Duration  // how far the time of a private call's set-up may be from ours

	userKeys *keystore.UserKeys
}

// Audio says where speech comes from and goes to, and how it is coded.
type Audio struct {
	Input           string // sound card or WAV file; "" for none
	Output          string // sound card or WAV file; "" for none
	Codec           media.Codec
	Mode            int // AMR-WB mode, 0 to 8
	OctetAlign      bool
	DTX             bool
	FramesPerPacket int
	PayloadType     uint8
	SilenceLevel    float64 // dBFS, peak
	MinDelay        time.Duration
	MaxDelay        time.Duration
}

// Floor holds the user's floor control settings.
type Floor struct {
	Priority  uint8
	QueueSize int
	Yield     bool
}

// Calls holds the call control settings common to all groups.
type Calls struct {
	ProbeAtStart    bool
	DecimalIEI      bool
	MaxGroupCalls   int
	MaxPrivateCalls int
	AskPrivate      bool
	HideReason      bool
	PrivatePort     uint16
}

// Default returns the settings in force where nothing else is said. It lacks
// the essentials: User, Radio.Address and Groups.
func Default() Settings {
	return Settings{
		Radio:    Radio{Type: RadioMulticast, PC5: defaultPC5()},
		Security: Security{Media: MediaRequired, MaxSkew: 10 * time.Minute},
		Card:     defaultCard(),
		Audio: Audio{
			Codec:           media.AMRWB,
			Mode:            2,
			OctetAlign:      true,
			FramesPerPacket: 1,
			PayloadType:     96,
			SilenceLevel:    -60,
			MinDelay:        defaultJitterMin,
			MaxDelay:        defaultJitterMax,
		},
		Video:    defaultVideo(),
		Board:    defaultBoard(),
		Legacy:   defaultLegacy(),
		Floor:    Floor{QueueSize: 8, Yield: true},
		Calls:    Calls{ProbeAtStart: true, MaxGroupCalls: MaxGroups, MaxPrivateCalls: 4, PrivatePort: 49200},
		Timers:   ptt.DefaultTimers(),
		Network:  defaultNetwork(),
		API:      API{Listen: DefaultListen},
		Journal:  Journal{MaxSize: 500 * megabyte},
		GPSD:     GPSD{MaxAge: 10 * time.Second},
		StateDir: "state",
		followed: followed{carrier: defaultPC5().Carrier},
	}
}

// DefaultGroup returns a group that lacks only its ID, address and keys.
func DefaultGroup() Group {
	return Group{AudioPort: 49152, FloorPort: 49154, BroadcastAudioPort: 49156, BroadcastFloorPort: 49158, Queueing: true, Rejoin: true, MaxPriority: 255,
		Video: GroupVideo{Port: 49160, Limit: 2}}
}
