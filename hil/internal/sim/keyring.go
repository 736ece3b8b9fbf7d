package sim

import (
	"crypto/sha256"
	"math/rand/v2"
	"sync"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// All runs share one KMS, whose secret is public, and each user's keyring:
// preparing one costs more than most scenarios.
var (
	kms = sync.OnceValues(func() (*mikey.KMS, error) {
		const decade = 10 * 365 * 24 * 60 * 60 // one period outlasts any run
		return mikey.NewKMS("kms.example.org", decade, rand.NewChaCha8([32]byte{}))
	})
	keyringsMu sync.Mutex
	keyrings   = map[string]*mikey.Keyring{}
)

const maxKeyrings = 256

func giveKeyring(s *config.Settings) error {
	if s.Security.Media == config.MediaNone {
		return nil
	}
	keyringsMu.Lock()
	defer keyringsMu.Unlock()
	if s.Security.Keyring = keyrings[s.User]; s.Security.Keyring != nil {
		return nil
	}
	k, err := kms()
	if err != nil {
		return err
	}
	certificate := k.Certificate()
	set, err := k.Issue(s.User, certificate.PeriodAt(epoch), rand.NewChaCha8(sha256.Sum256([]byte(s.User))))
	if err != nil {
		return err
	}
	if len(keyrings) == maxKeyrings {
		clear(keyrings)
	}
	s.Security.Keyring, err = mikey.NewKeyring(s.User, []mikey.Certificate{certificate}, []mikey.KeySet{set})
	keyrings[s.User] = s.Security.Keyring
	return err
}
