//go:build system && linux

package mikey

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"io"
	"math/big"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

// Values that have a fixed width, and that a careless encoder shortens when they start with a zero octet.
var (
	sakkeFields     = []string{"g^r", "R.x", "R.y"}
	signatureFields = []string{"r", "s"}
)

// Each of 500 cases sends a message each way. They are spread over 20 KMSs, and
// the first cases of the first KMS are drawn again until a chosen field starts with zero.
func TestSystemWolfSSLExchangesKeysWithUs(t *testing.T) {
	const kmsCount, casesEach = 20, 25
	w, random, zeros := startWolfSSL(t), seeded(2), map[string]int{}
	for n := range kmsCount {
		kms := must(NewKMS(fmt.Sprintf("kms%d.example.org", n), thirtyDays, random))
		e := exchange{t: t, w: w, random: random, zeros: zeros, cert: kms.Certificate()}
		e.us, e.them = e.findUser("us", n%4 == 1), e.findUser("them", n%4 == 2)
		e.ring = enrol(kms, e.us, noon)
		w.become(e.cert, issue(kms, e.them, noon), e.us)
		forced := slices.Concat(sakkeFields, signatureFields)
		for i := range casesEach {
			e.force = ""
			if n == 0 && i < len(forced) {
				e.force = forced[i]
			}
			e.send()
			e.receive()
		}
	}
	for _, sender := range []string{"our", "their"} {
		for _, field := range slices.Concat(sakkeFields, signatureFields, []string{"signer's UID", "recipient's UID"}) {
			if zeros[sender+" "+field] == 0 {
				t.Errorf("%s %s never started with a zero octet", sender, field)
			}
		}
	}
	t.Logf("%d cases each way; leading zeros: %v", kmsCount*casesEach, zeros)
}

type exchange struct {
	t        *testing.T
	w        *wolfSSL
	random   io.Reader
	zeros    map[string]int
	cert     Certificate
	ring     *Keyring
	us, them string
	force    string // the field that must start with zero
}

func (e *exchange) uid(user string) []byte { return new(e.cert.UID(user, e.cert.PeriodAt(noon)))[:] }

func (e *exchange) findUser(name string, zeroUID bool) string {
	for n := 0; ; n++ {
		if user := fmt.Sprintf("sip:%s%d@example.org", name, n); !zeroUID || e.uid(user)[0] == 0 {
			return user
		}
	}
}

// draw makes a key and message again and again until the forced field starts with zero.
func (e *exchange) draw(sender, from, to string, seal func(Key) []byte) (Key, []byte) {
	for range 10000 {
		key := must(NewKey(PCK, e.random))
		wire := seal(key)
		data, signature := must(Parse(wire)).sakke, wire[len(wire)-eccsi.SignatureSize:]
		first := map[string]byte{
			"R.x": data[1], "R.y": data[129], "r": signature[0], "s": signature[32],
			"signer's UID": e.uid(from)[0], "recipient's UID": e.uid(to)[0],
		}
		if octet, known := first[e.force]; known && octet != 0 {
			continue
		}
		value := pairingValue(key.Secret[:], e.uid(to))
		hint := hashToRange(value, 1)[16:]
		if subtle.XORBytes(hint, hint, key.Secret[:]); !bytes.Equal(hint, data[257:]) {
			e.t.Fatalf("%s hint is %x, and RFC 6508 gives %x for g^r = %x", sender, data[257:], hint, value)
		}
		if first["g^r"] = value[0]; first[e.force] != 0 {
			continue
		}
		for field, octet := range first {
			if octet == 0 {
				e.zeros[sender+" "+field]++
			}
		}
		return key, wire
	}
	e.t.Fatalf("%s %s never starts with zero", sender, e.force)
	return Key{}, nil
}

func (e *exchange) send() {
	key, wire := e.draw("our", e.us, e.them, func(key Key) []byte { return must(e.ring.Seal(e.them, key, noon, e.random)) })
	end := len(wire) - eccsi.SignatureSize
	e.w.do("verify", e.uid(e.us), wire[:end], wire[end:])
	if got := e.w.do("decapsulate", must(Parse(wire)).sakke); !bytes.Equal(got, key.Secret[:]) {
		e.t.Errorf("wolfSSL recovered %x from %x, want %x", got, wire, key.Secret)
	}
	wire[end-1] ^= 1
	if _, status := e.w.try("verify", e.uid(e.us), wire[:end], wire[end:]); status == 0 {
		e.t.Error("wolfSSL accepts an altered message, so its acceptance shows nothing")
	}
}

func (e *exchange) receive() {
	key, wire := e.draw("their", e.them, e.us, func(key Key) []byte {
		m := Message{
			CSBID: key.ID, RAND: key.RAND, time: toNTP(noon), sakke: e.w.do("encapsulate", key.Secret[:]),
			Initiator: Identity{URI: e.them, KMS: e.cert.URI}, Responder: Identity{URI: e.us, KMS: e.cert.URI},
		}
		return append(m.signed(), e.w.do("sign", m.signed())...)
	})
	got, err := receive(e.ring, wire, e.them, noon)
	if err != nil {
		e.t.Fatalf("%v: %x", err, wire)
	}
	wantKey(e.t, got, key)
}

// RFC 6509 appendix A.
var (
	sakkeP = new(big.Int).SetBytes(unhex("997abb1f0a563fda65c61198dad0657a416c0ce19cb48261be9ae358b3e01a2e" +
		"f40aab27e2fc0f1b228730d531a59cb0e791b39ff7c88a19356d27f4a666a6d0" +
		"e26c6487326b4cd4512ac5cd65681ce1b6aff4a831852a82a7cf3c521c3c09aa" +
		"9f94d6af56971f1ffce3e82389857db080c5df10ac7ace87666d807afea85feb"))
	sakkeG = new(big.Int).SetBytes(unhex("66fc2a432b6ea392148f15867d623068c6a87bd1fb94c41e27fabe658e015a87" +
		"371e94744c96feda449ae9563f8bc446cbfda85d5d00ef577072da8f541721be" +
		"ee0faed1828eab90b99dfb0138c7843355df0460b4a9fd74b4f1a32bcafa1ffa" +
		"d682c033a7942bcce3720f20b9b7b0403c8cae87b7a0042acde0fab36461ea46"))
)

// pairingValue computes g^r, which is not in the message, the plain way.
func pairingValue(secret, uid []byte) []byte {
	mul := func(a, b *big.Int) *big.Int { return new(big.Int).Mul(a, b) }
	times := func(a, b, c, d *big.Int) (re, im *big.Int) {
		re, im = mul(a, c), mul(a, d)
		return re.Sub(re, mul(b, d)).Mod(re, sakkeP), im.Add(im, mul(b, c)).Mod(im, sakkeP)
	}
	one := big.NewInt(1)
	r := new(big.Int).SetBytes(hashToRange(slices.Concat(secret, uid), 4))
	r.Mod(r, new(big.Int).Rsh(new(big.Int).Add(sakkeP, one), 2))
	re, im := one, new(big.Int)
	for bit := r.BitLen() - 1; bit >= 0; bit-- {
		if re, im = times(re, im, re, im); r.Bit(bit) == 1 {
			re, im = times(re, im, one, sakkeG)
		}
	}
	return im.Mod(mul(im, new(big.Int).ModInverse(re, sakkeP)), sakkeP).FillBytes(make([]byte, 128))
}

func hashToRange(s []byte, blocks int) (out []byte) {
	a, h := sha256.Sum256(s), [32]byte{}
	for range blocks {
		h = sha256.Sum256(h[:])
		out = append(out, new(sha256.Sum256(append(h[:], a[:]...)))[:]...)
	}
	return out
}
