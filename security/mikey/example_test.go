package mikey_test

import (
	"crypto/rand"
	"fmt"
	"log"
	"time"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

// Alice sends Bob the key for a private call.
func Example() {
	now := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}

	// Beforehand, the KMS issues each user a key set for the present 30 days.
	kms, err := mikey.NewKMS("kms.example.org", 30*24*3600, rand.Reader)
	check(err)
	enrol := func(user string) *mikey.Keyring {
		certificate := kms.Certificate()
		set, err := kms.Issue(user, certificate.PeriodAt(now), rand.Reader)
		check(err)
		keyring, err := mikey.NewKeyring(user, []mikey.Certificate{certificate}, []mikey.KeySet{set})
		check(err)
		return keyring
	}
	alice, bob := enrol("sip:alice@example.org"), enrol("sip:bob@example.org")

	key, err := mikey.NewKey(mikey.PCK, rand.Reader)
	check(err)
	wire, err := alice.Seal("sip:bob@example.org", key, now, rand.Reader)
	check(err)

	message, err := mikey.Parse(wire)
	check(err)
	verified, err := bob.Verify(message, "sip:alice@example.org", now)
	check(err)
	// Here Bob refuses a message that is too old, or that he has seen before.
	received, err := bob.Open(verified)
	check(err)

	fmt.Println(len(wire), "octets from", verified.From)
	fmt.Println(received.Purpose(), received.Secret == key.Secret)
	// Output:
	// 537 octets from sip:alice@example.org
	// PCK true
}

func ExampleCertificate_Span() {
	certificate := mikey.Certificate{URI: "kms.example.org", Period: 30 * 24 * 3600}
	period := certificate.PeriodAt(time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC))
	from, until := certificate.Span(period)
	fmt.Println(period, from.Format(time.DateOnly), until.Format(time.DateOnly))
	// Output: 1534 2025-12-31 2026-01-30
}
