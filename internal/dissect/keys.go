package dissect

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Limits of a Keys. Each is a table's, and so may be exceeded up to twofold.
const (
	maxPrivateCalls = 256
	maxSetups       = 256
	maxKeyrings     = 8
	maxRecent       = 4096
)

// Keys holds the keys that were given, and those of the private calls that they
// have opened. Dates are not checked: a capture outlives the keys in it.
type Keys struct {
	groups  map[uint32][]opener // by GMK-ID
	gmks    []security.GroupKey
	holders []*holder

	calls    table[uint32, privateCall] // by PCK-ID
	setups   table[[sha256.Size]byte, outcome]
	keyrings table[keyringName, *mikey.Keyring]
	recent   table[[sha256.Size]byte, struct{}] // packets that were opened
	buffer   []byte
	closed   tally
}

// holder is one user's key sets or a KMS, with the certificates it trusts.
type holder struct {
	user         string
	sets         []mikey.KeySet
	kms          *mikey.KMS
	certificates []mikey.Certificate
}

// NewKeys returns a set with no keys, which only explains what is closed.
func NewKeys() *Keys {
	k := &Keys{groups: map[uint32][]opener{}}
	k.calls.limit, k.setups.limit, k.keyrings.limit, k.recent.limit = maxPrivateCalls, maxSetups, maxKeyrings, maxRecent
	return k
}

// AddGroup adds group keys. Several may have one ID, as those of different groups might.
func (k *Keys) AddGroup(keys []security.GroupKey) {
	for _, key := range keys {
		if slices.ContainsFunc(k.gmks, func(o security.GroupKey) bool {
			return o.ID == key.ID && o.GMK == key.GMK && bytes.Equal(o.RAND, key.RAND)
		}) {
			continue
		}
		k.gmks = append(k.gmks, key)
		for _, service := range []security.Service{security.MCPTT, security.MCVideo} {
			k.groups[key.ID] = append(k.groups[key.ID], newOpener(func() *security.Receiver {
				return security.NewGroupReceiver([]security.GroupKey{key}, service)
			}))
		}
	}
}

// AddUser adds what opens the private calls made to one user.
func (k *Keys) AddUser(user string, certificates []mikey.Certificate, sets []mikey.KeySet) {
	k.holders = append(k.holders, &holder{user: user, sets: sets, certificates: certificates})
}

// AddKMS adds what opens the private calls made to any user of a KMS.
func (k *Keys) AddKMS(kms *mikey.KMS) {
	k.holders = append(k.holders, &holder{kms: kms, certificates: []mikey.Certificate{kms.Certificate()}})
}

// Closed counts the encrypted packets that stayed closed.
func (k *Keys) Closed() []Count { return k.closed }

// trusted returns h's certificates, then the others' for KMSs that h does not
// know. Two trials can have one KMS URI, so each holder's own come first.
func (k *Keys) trusted(h *holder) []mikey.Certificate {
	all := slices.Clone(h.certificates)
	for _, other := range k.holders {
		for _, c := range other.certificates {
			if !slices.ContainsFunc(all, func(known mikey.Certificate) bool { return known.URI == c.URI }) {
				all = append(all, c)
			}
		}
	}
	return all
}
