package security

import "time"

// SendingKey returns the key to send with at a time: of those that are active,
// the one activated last, and of equals the first. It reports false if none is active.
func SendingKey(keys []GroupKey, now time.Time) (best GroupKey, found bool) {
	for _, k := range keys {
		active := !now.Before(k.Activation) && (k.Expiry.IsZero() || now.Before(k.Expiry))
		if active && (!found || k.Activation.After(best.Activation)) {
			best, found = k, true
		}
	}
	return best, found
}
