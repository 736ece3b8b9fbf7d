package keystore

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const maxMessageFile = 256 << 10

// messageStart is MIKEY version 1 and the data type of a SAKKE I_MESSAGE.
const messageStart = "\x01\x1a"

// ReadMessage reads a file that holds one I_MESSAGE as octets, base64 or hex.
func ReadMessage(path string) (*mikey.Message, error) {
	if err := regularFile(path); err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	b, err := io.ReadAll(io.LimitReader(f, maxMessageFile))
	if err != nil {
		return nil, err
	}
	m, err := parseMessage(b)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; save the whole I_MESSAGE again, as octets, base64 or hex", path, err)
	}
	return m, nil
}

var (
	sdpPrefix = regexp.MustCompile(`(?i)^\s*((a=)?key-mgmt:\s*)?mikey\s`)
	hexMarks  = strings.NewReplacer("0x", "", "0X", "", ":", "", ",", "", "-", "")
	urlSafe   = strings.NewReplacer("-", "+", "_", "/")
)

func parseMessage(b []byte) (*mikey.Message, error) {
	if strings.HasPrefix(string(b), messageStart) {
		return mikey.Parse(b)
	}
	if b, err := textfile.Decode(b); err == nil {
		text := strings.Trim(strings.Join(strings.Fields(sdpPrefix.ReplaceAllString(string(b), "")), ""), `"'`)
		if b, err := hex.DecodeString(hexMarks.Replace(text)); err == nil && strings.HasPrefix(string(b), messageStart) {
			return mikey.Parse(b)
		}
		if b, err := base64.RawStdEncoding.DecodeString(urlSafe.Replace(strings.TrimRight(text, "="))); err == nil && strings.HasPrefix(string(b), messageStart) {
			return mikey.Parse(b)
		}
	}
	return nil, errors.New("not a MIKEY-SAKKE I_MESSAGE, or one cut short")
}

// Delivery is a group key as a group management server sent it (TS 33.180 5.7).
type Delivery struct {
	Key     security.GroupKey
	Groups  []string // those that the message names
	Revoked bool     // bit 0 of its status is clear
}

// OpenGMK verifies that the server from sent m to u's user, and takes out the key.
func (u *UserKeys) OpenGMK(m *mikey.Message, from string, now time.Time) (d Delivery, err error) {
	ring, err := u.Keyring()
	if err != nil {
		return d, err
	}
	verified, err := ring.Verify(m, from, now)
	if err != nil {
		return d, fmt.Errorf("not a message from %s to %s: %w; check the sender's URI and the user key file", from, u.User, err)
	}
	key, err := ring.Open(verified)
	if errors.Is(err, mikey.ErrNoKeySet) {
		return d, fmt.Errorf("%w; add the key set of that period to the user key file", err)
	} else if err != nil {
		return d, fmt.Errorf("%w; have the server send the key again", err)
	}
	if key.Purpose() != mikey.GMK {
		return d, fmt.Errorf("the message carries a %v, not a group key; name one from the group management server", key.Purpose())
	}
	d.Key = security.GroupKey{GMK: key.Secret, ID: key.ID, RAND: key.RAND, Activation: verified.Time.UTC().Truncate(time.Second)}
	if p := key.Parameters; p != nil {
		d.Groups, d.Revoked = p.Groups, p.Revoked
		if !p.Activation.IsZero() {
			d.Key.Activation = p.Activation.UTC()
		}
		// Five octets of seconds reach past the years that a file can name.
		if p.Expiry.UTC().Year() <= 9999 {
			d.Key.Expiry = p.Expiry.UTC()
		}
	}
	return d, nil
}
