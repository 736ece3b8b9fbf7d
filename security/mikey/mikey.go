// Package mikey is MIKEY-SAKKE (RFC 6509) as 3GPP TS 33.180 profiles it for
// mission critical services. One I_MESSAGE carries a key, encrypted to its
// recipient's identity and signed with its sender's. There is no reply, and
// neither side needs to reach a server.
//
// A [KMS] publishes a [Certificate] and issues each user a [KeySet] for each key
// period. A user puts these in a [Keyring]. The sender calls [Keyring.Seal]; the
// recipient calls [Parse], [Keyring.Verify] and [Keyring.Open], which cost
// microseconds, a fraction of a millisecond and milliseconds in turn.
//
// Freshness and replay are the caller's to judge, between Verify and Open: check
// [Verified.Time], and that the sender, CSB ID and RAND are new together.
//
// Wherever a source of randomness is asked for, pass crypto/rand.Reader.
package mikey

import (
	"errors"
	"fmt"
	"io"
)

// Causes of failure, for errors.Is. The errors returned add the particulars.
var (
	ErrMalformed      = errors.New("malformed I_MESSAGE")
	ErrUnknownKMS     = errors.New("unknown KMS")
	ErrWrongSender    = errors.New("wrong sender")
	ErrWrongRecipient = errors.New("wrong recipient")
	ErrSignature      = errors.New("bad signature")
	ErrNoKeySet       = errors.New("no key set")
	ErrDecryption     = errors.New("the key cannot be decrypted")
	ErrPolicy         = errors.New("unsupported SRTP policy")
)

// maxURI bounds a user ID or KMS URI, in octets.
const maxURI = 1024

func checkURI(what, uri string) error {
	if uri == "" || len(uri) > maxURI {
		return fmt.Errorf("the %s has %d octets and needs 1 to %d", what, len(uri), maxURI)
	}
	return nil
}

func fill(random io.Reader, b []byte) error {
	if _, err := io.ReadFull(random, b); err != nil {
		return fmt.Errorf("no randomness: %w", err)
	}
	return nil
}
