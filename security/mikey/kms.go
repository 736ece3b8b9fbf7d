package mikey

import (
	"fmt"
	"io"
	"slices"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

// KMS is a key management server's master secrets. Whoever has them can sign
// and decrypt as any of its users. Printed or marshalled, it shows its URI alone.
type KMS struct {
	certificate Certificate
	enc         *sakke.MasterKey
	auth        *eccsi.MasterKey
}

// NewKMS draws new secrets for a KMS whose key periods last period seconds, with no offset.
func NewKMS(uri string, period uint32, random io.Reader) (*KMS, error) {
	enc, err := sakke.GenerateMasterKey(random)
	if err != nil {
		return nil, err
	}
	auth, err := eccsi.GenerateMasterKey(random)
	if err != nil {
		return nil, err
	}
	return newKMS(uri, period, 0, enc, auth)
}

// RestoreKMS rebuilds a KMS from what [KMS.Secrets] returned.
func RestoreKMS(uri string, period, offset uint32, z, ksak []byte) (*KMS, error) {
	enc, err := sakke.NewMasterKey(z)
	if err != nil {
		return nil, err
	}
	auth, err := eccsi.NewMasterKey(ksak)
	if err != nil {
		return nil, err
	}
	return newKMS(uri, period, offset, enc, auth)
}

func newKMS(uri string, period, offset uint32, enc *sakke.MasterKey, auth *eccsi.MasterKey) (*KMS, error) {
	c := Certificate{URI: uri, Period: period, Offset: offset, PubEnc: enc.PublicKey().Bytes(), PubAuth: auth.PublicKey().Bytes()}
	if err := c.Validate(); err != nil {
		return nil, err
	}
	return &KMS{c, enc, auth}, nil
}

// Certificate returns what every user needs to know of this KMS.
func (k *KMS) Certificate() Certificate { return k.certificate.clone() }

// Secrets returns the SAKKE and ECCSI master secrets, for storage.
func (k *KMS) Secrets() (z, ksak []byte) { return k.enc.Bytes(), k.auth.Bytes() }

// Issue returns user's key set for a key period; see [Certificate.PeriodAt].
func (k *KMS) Issue(user string, period uint64, random io.Reader) (KeySet, error) {
	if err := checkURI("user ID", user); err != nil {
		return KeySet{}, err
	}
	uid := k.certificate.UID(user, period)
	rsk, err := k.enc.Issue(uid[:])
	if err != nil {
		return KeySet{}, err
	}
	ssk, pvt, err := k.auth.Issue(uid[:], random)
	if err != nil {
		return KeySet{}, err
	}
	return KeySet{KMS: k.certificate.URI, User: user, Period: period, RSK: rsk, SSK: ssk, PVT: pvt}, nil
}

// String names the KMS.
func (k KMS) String() string { return "KMS " + k.certificate.URI }

// Format prints String whatever the verb.
func (k KMS) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, k.String()) }

// MarshalText returns String, which keeps the secrets out of JSON, YAML and logs.
func (k KMS) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// KeySet is one user's secret keys for one key period. Printed or marshalled,
// it shows only whose it is.
type KeySet struct {
	KMS, User     string // URIs
	Period        uint64
	RSK, SSK, PVT []byte // SAKKE receiver secret key; ECCSI secret signing key and public validation token
}

// Validate checks that c's KMS issued the set to its user for its period
// (RFC 6507 5.1.2, RFC 6508 6.1.2). It costs about eight decapsulations.
func (s KeySet) Validate(c Certificate) error {
	if s.KMS != c.URI {
		return fmt.Errorf("%v: it is from KMS %q, and the certificate from %q", s, s.KMS, c.URI)
	}
	kms, err := newAuthority(c)
	if err != nil {
		return err
	}
	if _, err := s.signingKey(kms); err != nil {
		return err
	}
	_, err = s.receiverKey(kms)
	return err
}

func (s KeySet) signingKey(kms *authority) (*eccsi.SigningKey, error) {
	uid := kms.UID(s.User, s.Period)
	key, err := eccsi.NewSigningKey(kms.auth, uid[:], s.SSK, s.PVT)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", s, err)
	}
	return key, nil
}

func (s KeySet) receiverKey(kms *authority) (*sakke.ReceiverKey, error) {
	uid := kms.UID(s.User, s.Period)
	key, err := sakke.NewReceiverKey(kms.enc, uid[:], s.RSK)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", s, err)
	}
	return key, nil
}

func (s KeySet) clone() KeySet {
	s.RSK, s.SSK, s.PVT = slices.Clone(s.RSK), slices.Clone(s.SSK), slices.Clone(s.PVT)
	return s
}

// String names the set by its user and period.
func (s KeySet) String() string { return fmt.Sprintf("key set of %s for period %d", s.User, s.Period) }

// Format prints String whatever the verb.
func (s KeySet) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, s.String()) }

// MarshalText returns String, which keeps the secrets out of JSON, YAML and logs.
func (s KeySet) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
