package eccsi_test

import (
	"crypto/rand"
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

func Example() {
	// The KMS issues Alice her keys, once.
	kms, err := eccsi.GenerateMasterKey(rand.Reader)
	if err != nil {
		log.Fatal(err)
	}
	ssk, pvt, err := kms.Issue([]byte("alice"), rand.Reader)
	if err != nil {
		log.Fatal(err)
	}

	// Alice validates them, and signs.
	key, err := eccsi.NewSigningKey(kms.PublicKey(), []byte("alice"), ssk, pvt)
	if err != nil {
		log.Fatal(err)
	}
	signature, err := key.Sign([]byte("hello"), rand.Reader)
	if err != nil {
		log.Fatal(err)
	}

	// Anyone can verify with her name and the KMS's public key.
	fmt.Println("alice:", kms.PublicKey().Verify([]byte("alice"), []byte("hello"), signature) == nil)
	fmt.Println("bob:", kms.PublicKey().Verify([]byte("bob"), []byte("hello"), signature) == nil)
	// Output:
	// alice: true
	// bob: false
}
