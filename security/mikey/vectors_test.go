package mikey

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/security/eccsi"
)

type octets []byte

func (o *octets) UnmarshalText(b []byte) (err error) {
	*o, err = hex.DecodeString(string(b))
	return err
}

func (o octets) number() uint32 { return binary.BigEndian.Uint32(o) }

func readJSON[T any](t testing.TB, path string) (v T) {
	if err := json.Unmarshal(must(os.ReadFile(path)), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s\ngot  %v\nwant %v", what, got, want)
	}
}

func TestUIDVectors(t *testing.T) {
	file := readJSON[struct {
		Cases []struct {
			User    string `json:"user_uri"`
			KMS     string `json:"kms_uri"`
			Period  uint32 `json:"key_period"`
			Offset  uint32 `json:"key_offset"`
			Number  uint64 `json:"key_period_no"`
			Seconds *int64 `json:"ntp_seconds"`
			UID     octets
		}
	}](t, testenv.Vectors(t, "security/uid.json"))
	if len(file.Cases) == 0 {
		t.Skip("no cases")
	}
	for _, v := range file.Cases {
		c := Certificate{URI: v.KMS, Period: v.Period, Offset: v.Offset}
		same(t, "UID", c.UID(v.User, v.Number), [32]byte(v.UID))
		if v.Seconds != nil {
			same(t, "period", c.PeriodAt(time.Unix(*v.Seconds-unixEpoch, 0)), v.Number)
		}
	}
}

func TestKeyDerivationVectors(t *testing.T) {
	file := readJSON[struct {
		GUK []struct {
			GMK   octets
			GMKID octets `json:"gmk_id"`
			User  string `json:"user_uri"`
			GUKID octets `json:"guk_id"`
		} `json:"guk_id"`
		DPCK []struct {
			DPPK, DPCK octets
			ID         octets `json:"dppk_id"`
		}
	}](t, testenv.Vectors(t, "security/key_derivation.json"))
	if len(file.GUK)+len(file.DPCK) == 0 {
		t.Skip("no cases")
	}
	for _, v := range file.GUK {
		same(t, "GUK-ID", Key{Secret: [16]byte(v.GMK), ID: v.GMKID.number()}.saltedID(v.User), v.GUKID.number())
	}
	for _, v := range file.DPCK {
		same(t, "DPCK", Key{Secret: [16]byte(v.DPPK)}.dpck(v.ID.number()), v.DPCK)
	}
}

type messageFile struct {
	KMS struct {
		URI        string `json:"kms_uri"`
		Period     uint32 `json:"key_period"`
		Offset     uint32 `json:"key_offset"`
		Secret     octets `json:"z"`
		Public     octets `json:"Z"`
		KSAK, KPAK octets
	}
	Users []struct {
		URI                   string `json:"user_uri"`
		Period                uint64 `json:"key_period_no"`
		UID, RSK, V, SSK, PVT octets
	}
	Cases      []messageCase
	MustReject []messageCase `json:"must_reject"`
}

type messageCase struct {
	Name, Initiator, Responder string
	Message                    octets
	J                          octets `json:"signature_j"`
	FailsAt                    string `json:"fails_at"`
	Expect                     struct {
		Purpose         string
		Key, RAND, DPCK octets
		KeyID           octets `json:"key_id"`
		CSBID           octets `json:"csb_id"`
		Time            time.Time
		Period          uint64 `json:"key_period_no"`
		SignedLength    int    `json:"signed_length"`
		Parameters      octets `json:"key_parameters"`
		SRTP            []struct {
			CSID byte `json:"cs_id"`
			MKI  octets
			Key  octets `json:"master_key"`
			Salt octets `json:"master_salt"`
		}
	}
	Layout struct {
		Payloads []struct {
			Name           string
			Role           byte
			Offset, Length int
		}
	}
}

func TestMessageVectors(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join(testenv.Vectors(t, "security"), "imessage_*.json")))
	if len(paths) == 0 {
		t.Skip("this set of vectors has no messages")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file := readJSON[messageFile](t, path)
			cert, rings := file.keyrings(t)
			for _, c := range file.Cases {
				t.Run(c.Name, func(t *testing.T) { c.accept(t, cert, rings) })
			}
			for _, c := range file.MustReject {
				t.Run(c.Name, func(t *testing.T) {
					want := map[string]error{"parse": ErrMalformed, "signature": ErrSignature, "sakke": ErrDecryption}[c.FailsAt]
					if want == nil {
						t.Fatalf("unknown stage %q", c.FailsAt)
					}
					wantError(t, second(receive(rings[c.Responder], c.Message, c.Initiator, noon)), want)
				})
			}
		})
	}
}

// keyrings validates every key set, and issues it again where the KMS's secrets are given.
func (f messageFile) keyrings(t *testing.T) (Certificate, map[string]*Keyring) {
	cert := Certificate{URI: f.KMS.URI, Period: f.KMS.Period, Offset: f.KMS.Offset, PubEnc: f.KMS.Public, PubAuth: f.KMS.KPAK}
	sets, rings := map[string][]KeySet{}, map[string]*Keyring{}
	for _, u := range f.Users {
		set := KeySet{KMS: cert.URI, User: u.URI, Period: u.Period, RSK: u.RSK, SSK: u.SSK, PVT: u.PVT}
		same(t, "UID", cert.UID(u.URI, u.Period), [32]byte(u.UID))
		wantError(t, set.Validate(cert), nil)
		if f.KMS.Secret != nil && u.V != nil {
			kms := must(RestoreKMS(cert.URI, cert.Period, cert.Offset, f.KMS.Secret, f.KMS.KSAK))
			same(t, "certificate", kms.Certificate(), cert)
			same(t, "issued", must(kms.Issue(u.URI, u.Period, bytes.NewReader(u.V))), set)
		}
		sets[u.URI] = append(sets[u.URI], set)
		rings[u.URI] = must(NewKeyring(u.URI, []Certificate{cert}, sets[u.URI]))
	}
	return cert, rings
}

func (c messageCase) accept(t *testing.T, cert Certificate, rings map[string]*Keyring) {
	want := c.Expect
	key, err := receive(rings[c.Responder], c.Message, c.Initiator, time.Unix(0, 0))
	if err != nil {
		t.Fatal(err)
	}
	m := must(Parse(c.Message))
	same(t, "purpose", key.Purpose().String(), want.Purpose)
	same(t, "key", key.Secret[:], want.Key)
	same(t, "key ID", key.ID, want.KeyID.number())
	same(t, "CSB ID", m.CSBID, want.CSBID.number())
	same(t, "RAND", key.RAND, want.RAND)
	same(t, "time", m.Time(noon).Truncate(time.Second), want.Time)
	same(t, "period", cert.PeriodAt(m.Time(noon)), want.Period)
	same(t, "signed length", len(m.raw)-eccsi.SignatureSize, want.SignedLength)
	c.checkLayout(t, m, key)

	for _, s := range want.SRTP {
		mki := binary.BigEndian.AppendUint32(nil, key.ID)
		if key.Purpose() == GMK {
			mki = binary.BigEndian.AppendUint32(mki, m.CSBID)
		}
		same(t, "MKI", mki, s.MKI)
		same(t, "master key", prf(key, "2ad01c64", s.CSID, m.CSBID)[:16], s.Key)
		same(t, "master salt", prf(key, "39a2c14b", s.CSID, m.CSBID)[:12], s.Salt)
	}
	same(t, "has parameters", key.Parameters != nil, want.Parameters != nil)
	if want.Parameters != nil {
		same(t, "DPCK", key.dpck(m.CSBID), want.DPCK)
		same(t, "key parameters", must(key.unwrap(m.parameters, m.CSBID)), want.Parameters)
		p := must(parseParameters(want.Parameters, key.Purpose()))
		same(t, "key parameters written again", p.bytes(key.Purpose()), want.Parameters)
		if p.Activation.IsZero() {
			p.Activation = want.Time
		}
		same(t, "key parameters returned", key.Parameters, p)
	}
	if c.J != nil {
		ours := Key{Secret: [16]byte(want.Key), ID: want.KeyID.number(), RAND: want.RAND}
		same(t, "our message", must(rings[c.Initiator].Seal(c.Responder, ours, want.Time, bytes.NewReader(c.J))), c.Message)
	}
}

func (c messageCase) checkLayout(t *testing.T, m *Message, key Key) {
	identities := map[byte][]byte{
		1: []byte(m.Initiator.URI), 2: []byte(m.Responder.URI), 6: []byte(m.Initiator.KMS),
		7: []byte(m.Responder.KMS), 8: m.Initiator.UID, 9: m.Responder.UID,
	}
	roc := false
	for _, p := range c.Layout.Payloads {
		body := c.Message[p.Offset:][:p.Length]
		switch p.Name {
		case "IDR":
			same(t, "identity", identities[p.Role], body[5:])
		case "SAKKE":
			same(t, "SAKKE data", m.sakke, body[5:])
		case "SP":
			for items := body[5:]; len(items) > 0; items = items[2+items[1]:] {
				roc = roc || bytes.HasPrefix(items, []byte{2, 1, 4})
			}
		}
	}
	if len(c.Layout.Payloads) > 0 {
		same(t, "carries ROC", key.CarriesROC, roc)
	}
}

// prf derives an SRTP master key or salt from what Open returned (RFC 3830 4.1.3).
func prf(key Key, constant string, csID byte, csbID uint32) []byte {
	mac := func(b []byte) []byte {
		h := hmac.New(sha256.New, key.Secret[:])
		h.Write(b)
		return h.Sum(nil)
	}
	label := slices.Concat(unhex(constant), binary.BigEndian.AppendUint32([]byte{csID}, csbID), key.RAND)
	return mac(append(mac(label), label...))
}
