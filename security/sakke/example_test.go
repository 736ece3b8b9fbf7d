package sakke_test

import (
	"crypto/rand"
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/security/sakke"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	id := []byte("2027-01\x00tel:+447700900123\x00")

	// The KMS.
	kms, err := sakke.GenerateMasterKey(rand.Reader)
	check(err)
	rsk, err := kms.Issue(id)
	check(err)

	// The sender needs only the KMS's public key.
	var secret [sakke.SecretSize]byte
	_, _ = rand.Read(secret[:])
	to, err := sakke.NewRecipient(kms.PublicKey(), id)
	check(err)
	data := to.Encapsulate(secret)

	// The receiver.
	key, err := sakke.NewReceiverKey(kms.PublicKey(), id, rsk)
	check(err)
	got, err := key.Decapsulate(data)
	fmt.Println(got == secret, err)
	// Output: true <nil>
}
