package sakke

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	mrand "math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

type parties struct {
	kms       *MasterKey
	id, rsk   []byte
	recipient *Recipient
	key       *ReceiverKey
}

var fixture = sync.OnceValue(func() (f parties) {
	f.kms, f.id = must(GenerateMasterKey(mrand.NewChaCha8([32]byte{1}))), []byte("bob")
	f.rsk = must(f.kms.Issue(f.id))
	f.recipient = must(NewRecipient(f.kms.PublicKey(), f.id))
	f.key = must(NewReceiverKey(f.kms.PublicKey(), f.id, f.rsk))
	return f
})

func unhex(s string) []byte { return must(hex.DecodeString(s)) }

func readVector[T any](t *testing.T, name string) (v T) {
	if err := json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/"+name))), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func TestParametersAgainstVectors(t *testing.T) {
	v := readVector[struct{ P, Q, Px, Py, G string }](t, "rfc6509_parameters.json")
	if v.P != hexP || v.Q != fmt.Sprintf("%0256x", bigQ) || v.Px != hexPx || v.Py != hexPy || v.G != hexG {
		t.Error("our parameters differ")
	}
}

func TestAgainstVectors(t *testing.T) {
	v := readVector[struct {
		Secret       string `json:"z"`
		Public       string `json:"Z"`
		ID, RSK, SSV string
		R            string
		Power        string `json:"g_pow_r"`
		Data         string `json:"encapsulated_data"`
	}](t, "rfc6508_sakke.json")
	kms, id, secret := must(NewMasterKey(unhex(v.Secret))), unhex(v.ID), [SecretSize]byte(unhex(v.SSV))
	to := must(NewRecipient(must(NewPublicKey(unhex(v.Public))), id))
	found := must(must(NewReceiverKey(kms.PublicKey(), id, unhex(v.RSK))).Decapsulate(unhex(v.Data)))
	for _, c := range []struct {
		name, want string
		got        []byte
	}{
		{"Z", v.Public, kms.PublicKey().Bytes()}, {"RSK", v.RSK, must(kms.Issue(id))}, {"r", v.R, to.exponent(secret).Bytes(modQ)},
		{"g^r", v.Power, pairingGTable().power(to.exponent(secret)).bytes()}, {"data", v.Data, to.Encapsulate(secret)}, {"SSV", v.SSV, found[:]},
	} {
		if !bytes.Equal(c.got, unhex(c.want)) {
			t.Errorf("%s is %x, want %s", c.name, c.got, c.want)
		}
	}
}

// The example of RFC 6508 appendix A, whose hint depends on every step.
func TestRFCExample(t *testing.T) {
	kms := must(NewMasterKey(unhex("aff429d35f84b110d094803b3595a6e2998bc99f")))
	id, secret := []byte("2011-02\x00tel:+447700900123\x00"), [SecretSize]byte(unhex("123456789abcdef0123456789abcdef0"))
	data := must(NewRecipient(kms.PublicKey(), id)).Encapsulate(secret)
	if !bytes.HasPrefix(data, unhex("0444e8ad44ab8592a6")) || !bytes.HasSuffix(data, unhex("89e0bc661aa1e91638e6acc84e496507")) {
		t.Errorf("got %x", data)
	}
	if got, err := must(NewReceiverKey(kms.PublicKey(), id, must(kms.Issue(id)))).Decapsulate(data); got != secret {
		t.Errorf("got %x, %v", got, err)
	}
}

func TestFieldAgainstBigInt(t *testing.T) {
	testenv.SeedRapid(t)
	number := rapid.Custom(func(t *rapid.T) *big.Int {
		n := new(big.Int).SetBytes(rapid.SliceOfN(rapid.Byte(), 0, elementSize).Draw(t, "octets"))
		if rapid.Bool().Draw(t, "below p") {
			n.Neg(n)
		}
		return n.Mod(n, bigP)
	})
	fixed := func(n *big.Int) element { return must(parseElement(n.Mod(n, bigP).Bytes())) }
	rapid.Check(t, func(t *rapid.T) {
		x, y := number.Draw(t, "x"), number.Draw(t, "y")
		a, b := fixed(x), fixed(y)
		if add(a, b) != fixed(new(big.Int).Add(x, y)) || sub(a, b) != fixed(new(big.Int).Sub(x, y)) || mul(a, b) != fixed(new(big.Int).Mul(x, y)) {
			t.Fatal("sum, difference or product differs")
		}
		if inverse := invert(a); a.isZero() != inverse.isZero() || !a.isZero() && mul(a, inverse) != one {
			t.Fatal("wrong inverse")
		}
	})
}

func TestCombsAgreeWithThePairing(t *testing.T) {
	lines, ok := newPairingTable(generator)
	if !ok || !generatorTable().times(scalarOf(big.NewInt(0))).isIdentity() || generatorTable().times(scalarOf(big.NewInt(1))).affine() != generator {
		t.Fatal("0 or 1 times P is wrong")
	}
	for _, n := range []*big.Int{big.NewInt(1), big.NewInt(2), big.NewInt(-1), big.NewInt(-2), new(big.Int).Lsh(big.NewInt(1), 1021)} {
		if k := scalarOf(n); lines.pair(generatorTable().times(k).affine()) != pairingGTable().power(k) {
			t.Errorf("<P,[k]P> is not g^k for k = %v", n)
		}
	}
}

// withOrder2 adds (0, 0) to a point, which takes it out of the group of order q.
func withOrder2(b []byte) []byte {
	a := must(parsePoint(b))
	slope := mul(a.y, invert(a.x))
	x := sub(mul(slope, slope), a.x)
	return affine{x, neg(mul(slope, x))}.bytes()
}

func TestBadDataIsRefused(t *testing.T) {
	f := fixture()
	good := f.recipient.Encapsulate([SecretSize]byte{1})
	flip := func(i int) []byte { b := slices.Clone(good); b[i] ^= 1; return b }
	for name, data := range map[string][]byte{
		"empty": nil, "cut": good[:len(good)-1], "format": flip(0), "off the curve": flip(9), "hint": flip(len(good) - 1),
		"order 2":          append([]byte{4}, make([]byte, EncapsulatedSize-1)...),
		"order 2q":         append(withOrder2(good[:PointSize]), good[PointSize:]...),
		"another identity": must(NewRecipient(f.kms.PublicKey(), []byte("eve"))).Encapsulate([SecretSize]byte{1}),
	} {
		if got, err := f.key.Decapsulate(data); !errors.Is(err, ErrDecapsulation) || got != [SecretSize]byte{} {
			t.Errorf("%s: got %x, %v", name, got, err)
		}
	}
}

func TestBadKeysAreRefused(t *testing.T) {
	f := fixture()
	public := f.kms.PublicKey()
	minusZ := new(big.Int).Sub(bigQ, new(big.Int).SetBytes(f.kms.Bytes())).Bytes()
	for name, err := range map[string]error{
		"master secret 1":    second(NewMasterKey([]byte{1})),
		"master secret q":    second(NewMasterKey(bigQ.Bytes())),
		"stuck randomness":   second(GenerateMasterKey(bytes.NewReader(make([]byte, 1<<20)))),
		"short public key":   second(NewPublicKey(public.Bytes()[1:])),
		"Z of order 2q":      second(NewRecipient(must(NewPublicKey(withOrder2(public.Bytes()))), f.id)),
		"empty identity":     second(NewRecipient(public, nil)),
		"sending to -z":      second(NewRecipient(public, minusZ)),
		"issuing to -z":      second(f.kms.Issue(minusZ)),
		"another user's RSK": second(NewReceiverKey(public, []byte("eve"), f.rsk)),
		"RSK of order 2q":    second(NewReceiverKey(public, f.id, withOrder2(f.rsk))),
	} {
		if err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func TestPrintingShowsNoSecret(t *testing.T) {
	f := fixture()
	text := fmt.Sprintf("%v %s %#v %v %s", f.kms, f.kms, f.kms, f.key, f.key)
	if len(text) > 1000 || strings.Contains(text, fmt.Sprint(f.kms.z.Bits()[0])) {
		t.Errorf("printed %.200s", text)
	}
}

func FuzzDecapsulate(f *testing.F) {
	p := fixture()
	f.Add(p.recipient.Encapsulate([SecretSize]byte{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if secret, err := p.key.Decapsulate(data); err == nil && !bytes.Equal(p.recipient.Encapsulate(secret), data) {
			t.Error("accepted data that its secret does not make")
		}
	})
}

func BenchmarkSAKKE(b *testing.B) {
	f := fixture()
	data := f.recipient.Encapsulate([SecretSize]byte{1})
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Encapsulate", func() { f.recipient.Encapsulate([SecretSize]byte{1}) }},
		{"Decapsulate", func() { must(f.key.Decapsulate(data)) }},
		{"SharedTables", func() { newPointTable(generator.edwards()); newPowerTable(pairingG) }},
		{"NewRecipient", func() { must(NewRecipient(f.kms.PublicKey(), f.id)) }},
		{"NewReceiverKey", func() { must(NewReceiverKey(f.kms.PublicKey(), f.id, f.rsk)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}
