package mikey

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

const (
	maxReceivers  = 3  // 530 KiB each: the present key period and its neighbours
	maxRecipients = 32 // 168 KiB each
)

// Keyring seals and opens messages for one user. It is safe for concurrent use.
// Printed or marshalled, it shows its user alone.
//
// The first message to a peer, and the first one opened, in each key period
// cost about ten times what later ones do; see [Keyring.Prepare]. The tables
// of the last 32 peers and 3 key sets are kept, 7 MiB at most.
type Keyring struct {
	user        string
	authorities []*authority
	sets        []*ownSet
	receivers   *cache[*ownSet, *sakke.ReceiverKey]
	recipients  *cache[[32]byte, *sakke.Recipient] // by UID, which covers the KMS and the period
}

// ownSet is a key set, each half of which is validated before its first use.
type ownSet struct {
	kms      *authority
	period   uint64
	signer   func() (*eccsi.SigningKey, error)
	receiver func() (*sakke.ReceiverKey, error)
}

// NewKeyring takes the certificates of the KMSs that user trusts, and user's key
// sets. It is cheap, since keys are validated when they are first used.
//
// A peer belongs to the KMS that lists the peer's domain, and otherwise to
// user's own. Messages from a peer whom no KMS lists are also accepted under a
// KMS that lists no domains at all.
func NewKeyring(user string, certs []Certificate, sets []KeySet) (*Keyring, error) {
	if err := checkURI("user ID", user); err != nil {
		return nil, err
	}
	k := &Keyring{
		user:       user,
		receivers:  &cache[*ownSet, *sakke.ReceiverKey]{limit: maxReceivers},
		recipients: &cache[[32]byte, *sakke.Recipient]{limit: maxRecipients},
	}
	for _, c := range certs {
		if _, err := k.authority(c.URI); err == nil {
			return nil, fmt.Errorf("KMS %q has two certificates; keep one", c.URI)
		}
		kms, err := newAuthority(c)
		if err != nil {
			return nil, err
		}
		k.authorities = append(k.authorities, kms)
	}
	if len(k.authorities) == 0 {
		return nil, fmt.Errorf("%w: a keyring needs at least one certificate", ErrUnknownKMS)
	}
	for _, s := range sets {
		if s.User != user {
			return nil, fmt.Errorf("%v: it is not for %s", s, user)
		}
		kms, err := k.authority(s.KMS)
		if err != nil {
			return nil, fmt.Errorf("%v: %w", s, err)
		}
		s = s.clone()
		k.sets = append(k.sets, &ownSet{kms, s.Period,
			sync.OnceValues(func() (*eccsi.SigningKey, error) { return s.signingKey(kms) }),
			func() (*sakke.ReceiverKey, error) { return s.receiverKey(kms) },
		})
	}
	return k, nil
}

// User returns the ID of the keyring's owner.
func (k *Keyring) User() string { return k.user }

// Prepare validates the key set for the time at, and builds the tables for
// opening messages and for sealing to peers, so that no call has to wait for them.
func (k *Keyring) Prepare(at time.Time, peers ...string) error {
	set, err := k.setAt(at, k.authorities...)
	if err != nil {
		return err
	}
	if _, err := set.signer(); err != nil {
		return err
	}
	if _, err := k.receivers.get(set, set.receiver); err != nil {
		return err
	}
	// More than the cache holds would push the first ones out again.
	for _, peer := range peers[:min(len(peers), maxRecipients)] {
		recipient, err := k.recipient(k.kmsOf(peer, set.kms), peer, at)
		if err != nil {
			return err
		}
		recipient.Encapsulate([sakke.SecretSize]byte{}) // builds the table that all recipients share
	}
	return nil
}

func (k *Keyring) authority(uri string) (*authority, error) {
	for _, kms := range k.authorities {
		if kms.URI == uri {
			return kms, nil
		}
	}
	return nil, fmt.Errorf("%w: there is no certificate for %q", ErrUnknownKMS, uri)
}

// kmsOf returns the KMS that lists user's domain, or else usual, which also wins a tie.
func (k *Keyring) kmsOf(user string, usual *authority) *authority {
	if i := slices.IndexFunc(k.authorities, func(a *authority) bool { return a.lists(user) }); i >= 0 && !usual.lists(user) {
		return k.authorities[i]
	}
	return usual
}

// vouchesFor keeps one trusted KMS from speaking for the users of another.
func (k *Keyring) vouchesFor(kms *authority, user string) bool {
	return k.kmsOf(user, kms) == kms && (len(kms.Domains) == 0 || kms.lists(user) || k.isOwn(kms))
}

func (k *Keyring) isOwn(kms *authority) bool {
	return slices.ContainsFunc(k.sets, func(s *ownSet) bool { return s.kms == kms })
}

// setAt returns the first key set for the time at from one of the given KMSs.
func (k *Keyring) setAt(at time.Time, among ...*authority) (*ownSet, error) {
	for _, s := range k.sets {
		if s.period == s.kms.PeriodAt(at) && slices.Contains(among, s.kms) {
			return s, nil
		}
	}
	kms := among[max(0, slices.IndexFunc(among, k.isOwn))]
	return nil, fmt.Errorf("%w of %s for %s; check the clock, or have KMS %s issue one",
		ErrNoKeySet, k.user, kms.describe(kms.PeriodAt(at)), kms.URI)
}

func (k *Keyring) recipient(kms *authority, user string, at time.Time) (*sakke.Recipient, error) {
	if err := checkURI("recipient's ID", user); err != nil {
		return nil, err
	}
	uid := kms.UID(user, kms.PeriodAt(at))
	return k.recipients.get(uid, func() (*sakke.Recipient, error) { return sakke.NewRecipient(kms.enc, uid[:]) })
}

// String names the keyring by its user.
func (k Keyring) String() string { return "keyring of " + k.user }

// Format prints String whatever the verb.
func (k Keyring) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secrets out of JSON, YAML and logs.
func (k Keyring) MarshalText() ([]byte, error) { return []byte(k.String()), nil }
