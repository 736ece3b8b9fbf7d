package eccsi

import (
	"bytes"
	"crypto/elliptic"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	mrand "math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

type octets []byte

func (o *octets) UnmarshalText(b []byte) (err error) {
	*o, err = hex.DecodeString(string(b))
	return err
}

func TestRFC6507Vectors(t *testing.T) {
	var v struct {
		KSAK, KPAK, ID, V, PVT, HS, SSK, Message, HE, Y, Signature octets

		Ephemeral octets `json:"j"`
		Point     octets `json:"J"`
		AlsoValid octets `json:"also_valid_signature"`
	}
	if err := json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/rfc6507_eccsi.json"))), &v); err != nil {
		t.Fatal(err)
	}
	kms, public := must(NewMasterKey(v.KSAK)), must(NewPublicKey(v.KPAK))
	ssk, pvt, err := kms.Issue(v.ID, bytes.NewReader(v.V))
	if err != nil {
		t.Fatal(err)
	}
	key := must(NewSigningKey(public, v.ID, v.SSK, v.PVT))
	signature := must(key.Sign(v.Message, bytes.NewReader(v.Ephemeral)))
	for name, pair := range map[string][2][]byte{
		"KSAK": {kms.Bytes(), v.KSAK}, "KPAK": {kms.PublicKey().Bytes(), v.KPAK},
		"SSK": {ssk, v.SSK}, "PVT": {pvt, v.PVT}, "HS": {key.hs, v.HS},
		"J":         {timesG(reduce(v.Ephemeral)).Bytes(), v.Point},
		"HE":        {hash(key.hs, signature[:ScalarSize], v.Message), v.HE},
		"Y":         {public.signer(key.hs, must(parsePoint(pvt))).Bytes(), v.Y},
		"signature": {signature, v.Signature},
	} {
		if !bytes.Equal(pair[0], pair[1]) {
			t.Errorf("%s is %x, want %x", name, pair[0], pair[1])
		}
	}
	for _, signature := range []octets{v.Signature, v.AlsoValid} {
		if err := public.Verify(v.ID, v.Message, signature); err != nil {
			t.Errorf("%x: %v", signature, err)
		}
	}
}

var id, message = []byte("\x00alice"), []byte("hello")

type parties struct {
	random              io.Reader
	kms                 *MasterKey
	key                 *SigningKey
	ssk, pvt, signature []byte
}

func fixture(seed byte) (f parties) {
	f.random = mrand.NewChaCha8([32]byte{seed})
	f.kms = must(GenerateMasterKey(f.random))
	var err error
	f.ssk, f.pvt, err = f.kms.Issue(id, f.random)
	f.key = must(NewSigningKey(must(f.kms.PublicKey(), err), id, f.ssk, f.pvt))
	f.signature = must(f.key.Sign(message, f.random))
	return f
}

func TestLeadingZerosKeepTheirWidth(t *testing.T) {
	f, seen := fixture(1), map[int]bool{}
	for range 1500 {
		signature := must(f.key.Sign(message, f.random))
		for _, at := range []int{0, ScalarSize} {
			if signature[at] == 0 {
				seen[at] = true
				if err := f.kms.PublicKey().Verify(id, message, signature); err != nil {
					t.Errorf("%x: %v", signature, err)
				}
			}
		}
	}
	if len(seen) != 2 {
		t.Errorf("zeros came only at %v", seen)
	}
}

func TestVerifyRefuses(t *testing.T) {
	f := fixture(1)
	public := f.kms.PublicKey()
	refuse := func(what string, err error) {
		t.Helper()
		if !errors.Is(err, ErrSignature) {
			t.Errorf("%s: %v", what, err)
		}
	}
	refuse("identity without its leading zero", public.Verify(id[1:], message, f.signature))
	refuse("other message", public.Verify(id, message[1:], f.signature))
	refuse("other KMS", fixture(2).kms.PublicKey().Verify(id, message, f.signature))
	refuse("extra octet", public.Verify(id, message, append(slices.Clone(f.signature), 0)))
	for i := range f.signature {
		changed := slices.Clone(f.signature)
		changed[i] ^= 1
		refuse(fmt.Sprint("changed octet ", i), public.Verify(id, message, changed))
		refuse(fmt.Sprint("cut to ", i), public.Verify(id, message, f.signature[:i]))
	}
	curve := elliptic.P256().Params()
	for _, n := range []*big.Int{new(big.Int), curve.N, curve.P, new(big.Int).SetBytes(bytes.Repeat([]byte{0xff}, ScalarSize))} {
		for _, at := range []int{0, ScalarSize} {
			changed := slices.Clone(f.signature)
			n.FillBytes(changed[at:][:ScalarSize])
			refuse(fmt.Sprintf("%x at %d", n, at), public.Verify(id, message, changed))
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestBadKeysAndRandomnessAreRefused(t *testing.T) {
	f, other := fixture(1), fixture(2)
	public := f.kms.PublicKey()
	for name, err := range map[string]error{
		"KSAK of 0":        second(NewMasterKey([]byte{0})),
		"KSAK of q":        second(NewMasterKey(elliptic.P256().Params().N.Bytes())),
		"KPAK at infinity": second(NewPublicKey([]byte{0})),
		"KPAK compressed":  second(NewPublicKey(public.point.BytesCompressed())),
		"KPAK off curve":   second(NewPublicKey(append([]byte{4}, make([]byte, 64)...))),
		"other identity":   second(NewSigningKey(public, []byte("bob"), f.ssk, f.pvt)),
		"other KMS":        second(NewSigningKey(other.kms.PublicKey(), id, f.ssk, f.pvt)),
		"other SSK":        second(NewSigningKey(public, id, other.ssk, f.pvt)),
		"no SSK":           second(NewSigningKey(public, id, nil, f.pvt)),
		"no PVT":           second(NewSigningKey(public, id, f.ssk, nil)),
		"no randomness":    second(f.key.Sign(message, strings.NewReader("short"))),
		"only zeros":       second(f.key.Sign(message, bytes.NewReader(make([]byte, 4096)))),
		"only ones":        second(GenerateMasterKey(bytes.NewReader(bytes.Repeat([]byte{0xff}, 4096)))),
	} {
		if err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestPrintingShowsNoSecret(t *testing.T) {
	f := fixture(1)
	for _, verb := range []string{"%v", "%#v", "%s", "%x"} {
		got := fmt.Sprintf(strings.Repeat(verb+",", 4), f.kms, *f.kms, f.key, *f.key)
		if got != "ECCSI master key,ECCSI master key,ECCSI signing key,ECCSI signing key," {
			t.Errorf("%s prints %s", verb, got)
		}
	}
}

func FuzzVerify(f *testing.F) {
	p := fixture(1)
	f.Add(message, p.signature)
	f.Fuzz(func(t *testing.T, text, signature []byte) {
		if p.kms.PublicKey().Verify(id, text, signature) == nil && !bytes.Equal(text, message) {
			t.Error("accepted a message that was never signed")
		}
	})
}
