package keystore

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/security"
)

const pgkRemedy = "copy the PGK file again from another radio of the group"

// LoadPGK reads a ProSe group key.
func LoadPGK(path string) (security.PGK, error) {
	var k security.PGK
	d, err := loadDocument(path, PGK, pgkRemedy)
	if err != nil {
		return k, err
	}
	if len(d.PGK) != len(k.Key) {
		return k, fmt.Errorf("%s: the key has %d octets and needs %d; %s", path, len(d.PGK), len(k.Key), pgkRemedy)
	}
	return security.PGK{Key: [32]byte(d.PGK), ID: d.PGKID}, nil
}

// CreatePGK writes one key to new files. If any exists, it writes none.
func CreatePGK(paths []string, k security.PGK) error {
	text, err := document{Kind: PGK, PGKID: k.ID, PGK: k.Key[:]}.encode("ProSe group key. Keep it secret; every radio of the group needs the same file.")
	if err != nil {
		return err
	}
	return locked(paths, func() error {
		for _, path := range paths {
			if err := mustBeNew(path); err != nil {
				return err
			}
		}
		for i, path := range paths {
			if err := write(path, text); err != nil && i > 0 {
				return fmt.Errorf("%w; the %d files named before it were written, so mend the cause and copy one of those to the rest", err, i)
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

// PGKFingerprint is the same for files with the same key and ID.
func PGKFingerprint(k security.PGK) string {
	return fingerprint(append(append([]byte("sidelink-gw PGK fingerprint"), k.Key[:]...), k.ID))
}
