package mikey

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

// Certificate is what a KMS publishes (TS 33.180 annex D). It holds no secret.
type Certificate struct {
	URI             string
	Period, Offset  uint32 // key period 0 starts Offset seconds into 1900, and each lasts Period seconds
	PubEnc, PubAuth []byte // Z and KPAK
	// Domains lists the hosts, as in sip:user@host, whose users this KMS serves. It may be empty.
	Domains []string
}

// Validate checks that the fields are in range and the keys on their curves.
func (c Certificate) Validate() error {
	_, err := newAuthority(c)
	return err
}

// PeriodAt returns the number of the key period that t lies in, or 0 before the
// first. The count runs on when NTP seconds wrap in 2036.
func (c Certificate) PeriodAt(t time.Time) uint64 {
	seconds := t.Unix() + unixEpoch - int64(c.Offset)
	if seconds < 0 || c.Period == 0 {
		return 0
	}
	return uint64(seconds) / uint64(c.Period)
}

// Span returns the start of a key period and of the next, in UTC and no later than the year 9999.
func (c Certificate) Span(period uint64) (from, until time.Time) {
	const last = 253402300799 + unixEpoch
	period = min(period, last/uint64(max(c.Period, 1))+1)
	start := func(n uint64) time.Time {
		return time.Unix(int64(min(n*uint64(c.Period)+uint64(c.Offset), last))-unixEpoch, 0).UTC()
	}
	return start(period), start(period + 1)
}

// UID returns the identity under which user signs and decrypts during a key period (TS 33.180 F.2.1).
func (c Certificate) UID(user string, period uint64) [32]byte {
	return sha256.Sum256(kdfInput(0, []byte("MIKEY-SAKKE-UID"), []byte(user), []byte(c.URI),
		shortest(uint64(c.Period)), shortest(uint64(c.Offset)), shortest(period)))
}

// shortest encodes n in the fewest octets, and zero in one.
func shortest(n uint64) []byte {
	return binary.BigEndian.AppendUint64(nil, n)[bits.LeadingZeros64(n|1)/8:]
}

func (c Certificate) describe(period uint64) string {
	from, until := c.Span(period)
	return fmt.Sprintf("key period %d (%s to %s UTC)", period, from.Format(time.DateTime), until.Format(time.DateTime))
}

func (c Certificate) clone() Certificate {
	c.PubEnc, c.PubAuth, c.Domains = slices.Clone(c.PubEnc), slices.Clone(c.PubAuth), slices.Clone(c.Domains)
	return c
}

// lists reports whether user's host is among the domains.
func (c Certificate) lists(user string) bool {
	host := strings.TrimPrefix(strings.TrimPrefix(user, "sips:"), "sip:")
	if _, after, ok := strings.Cut(host, "@"); ok {
		host = after
	}
	if end := strings.IndexAny(host, ":;?"); end >= 0 {
		host = host[:end]
	}
	return slices.ContainsFunc(c.Domains, func(domain string) bool { return strings.EqualFold(domain, host) })
}

// authority is a valid certificate with its keys read.
type authority struct {
	Certificate
	enc  *sakke.PublicKey
	auth *eccsi.PublicKey
}

func newAuthority(c Certificate) (a *authority, err error) {
	if err := checkURI("KMS URI", c.URI); err != nil {
		return nil, err
	}
	if c.Offset >= c.Period {
		return nil, fmt.Errorf("KMS %q: the key period (%d s) must be longer than its offset (%d s)", c.URI, c.Period, c.Offset)
	}
	a = &authority{Certificate: c.clone()}
	if a.enc, err = sakke.NewPublicKey(c.PubEnc); err == nil {
		a.auth, err = eccsi.NewPublicKey(c.PubAuth)
	}
	if err != nil {
		return nil, fmt.Errorf("KMS %q: %w", c.URI, err)
	}
	return a, nil
}
