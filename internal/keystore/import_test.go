package keystore

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

func response(body string) string {
	return `<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0"><KmsMessage>` + body + "</KmsMessage></KmsResponse>\n"
}

// sampleXML is the user sample as its KMS would answer.
func sampleXML() (initial, keyprov string) {
	u := must(LoadUser(userSample))
	c := u.Home()
	for _, s := range u.Sets {
		keyprov += fmt.Sprintf(`<KmsKeySet><KmsUri>%s</KmsUri><UserUri>%s</UserUri><UserID>%X</UserID><KeyPeriodNo>%d</KeyPeriodNo>
<UserDecryptKey>%X</UserDecryptKey><UserSigningKeySSK>%x</UserSigningKeySSK><UserPubTokenPVT>
  %X
</UserPubTokenPVT></KmsKeySet>`, s.KMS, s.User, c.UID(s.User, s.Period), s.Period, s.RSK, s.SSK, s.PVT)
	}
	return response(fmt.Sprintf(`<KmsInit><KmsCertificate><KmsUri>%s</KmsUri><UserIdFormat>2</UserIdFormat><UserKeyPeriod>%d</UserKeyPeriod>
<UserKeyOffset>0</UserKeyOffset><PubEncKey>%X</PubEncKey><PubAuthKey>%X</PubAuthKey></KmsCertificate></KmsInit>`, c.URI, c.Period, c.PubEnc, c.PubAuth)),
		response("<KmsKeyProv>" + keyprov + "</KmsKeyProv>")
}

func importXML(t *testing.T, path string, texts ...string) (Change, []string, error) {
	var files []string
	for _, text := range texts {
		files = append(files, file(t, text))
	}
	return ImportXML(path, files)
}

func TestImportXML(t *testing.T) {
	initial, keyprov := sampleXML()
	path := filepath.Join(t.TempDir(), UserFileName)
	both := initial + keyprov
	swap := func(from, to string) string { return strings.Replace(both, from, to, 1) }
	other := must(NewKMS("kms.other.example", DefaultPeriod)).Certificate()
	otherKey := regexp.MustCompile(`<PubEncKey>\w+`).ReplaceAllString(both, fmt.Sprintf("<PubEncKey>%x", other.PubEnc))
	for text, want := range map[string]string{
		initial:                                  "keyprov response too",
		keyprov:                                  "init response too",
		both[:len(both)-200]:                     "cut short",
		"<html/>":                                "no KmsResponse",
		otherKey:                                 "was not made for",
		"<KmsResponse><KmsError/></KmsResponse>": "refusal",
		swap("<UserDecryptKey>", "<UserDecryptKey><EncryptedKey/>"):      "transport key",
		swap("<UserDecryptKey>", "<UserDecryptKey>&"):                    "not valid XML",
		swap("<UserSigningKeySSK>", "<UserSigningKeySSK>x"):              "not hex",
		swap("<UserID>", "<UserID>00"):                                   "UserID",
		swap("<UserIdFormat>2", "<UserIdFormat>1"):                       "UserIdFormat 2",
		swap("<UserKeyOffset>0", "<UserKeyOffset>-1"):                    "whole number",
		swap("<UserKeyPeriod>2592000", "<UserKeyPeriod>0"):               "UserKeyPeriod",
		swap("<PubEncKey>", "<Revoked>true</Revoked><PubEncKey>"):        "revoked",
		swap("<PubEncKey>", "<ParameterSet>2</ParameterSet><PubEncKey>"): "ParameterSet 1",
		swap("<UserUri>sip:alice", "<UserUri>sip:bob"):                   "key sets of both",
	} {
		_, _, err := importXML(t, path, text)
		if refused(t, err, want); exists(path) {
			t.Fatalf("%s: a file was written", want)
		}
	}

	c, notes, err := importXML(t, path, "<SignedKmsResponse>"+swap("<UserID>", "<Revoked>1</Revoked><UserID>")+"<Signature/></SignedKmsResponse>")
	if err != nil || c.Added != 1 || len(notes) != 2 {
		t.Fatal(c, notes, err)
	}
	if c, _, err = importXML(t, path, keyprov); err != nil || c.Added != 1 || !reflect.DeepEqual(must(LoadUser(path)), must(LoadUser(userSample))) {
		t.Fatal(c, err)
	}
	_, _, err = importXML(t, path, response(fmt.Sprintf(`<KmsCertCache><SignedKmsCertificate><KmsCertificate><KmsUri>%s</KmsUri><UserIdFormat>2</UserIdFormat>
<UserKeyPeriod>%d</UserKeyPeriod><PubEncKey>%x</PubEncKey><PubAuthKey>%x</PubAuthKey><KmsDomainList><KmsDomain>other.example</KmsDomain></KmsDomainList>
</KmsCertificate></SignedKmsCertificate></KmsCertCache>`, other.URI, other.Period, other.PubEnc, other.PubAuth)))
	other.Domains = []string{"other.example"}
	if got, _ := must(LoadUser(path)).Certificate(other.URI); err != nil || !reflect.DeepEqual(got, other) {
		t.Error(got, err)
	}
}

func TestKMSResponseVectors(t *testing.T) {
	var fields map[string]json.RawMessage
	check(t, json.Unmarshal([]byte(content(testenv.Vectors(t, "security/kms_responses.json"))), &fields))
	var texts []string
	for name, raw := range fields {
		if strings.HasSuffix(name, "_xml") {
			var text string
			check(t, json.Unmarshal(raw, &text))
			texts = append(texts, text)
		}
	}
	path := filepath.Join(t.TempDir(), UserFileName)
	_, _, err := importXML(t, path, texts...)
	check(t, err)
	u, all := must(LoadUser(path)), strings.ToLower(strings.Join(texts, ""))
	if len(u.Sets) != strings.Count(all, "</keyperiodno>") || len(u.Certificates) != strings.Count(all, "</pubenckey>") {
		t.Errorf("imported %v", u)
	}
	for _, s := range u.Sets {
		if !strings.Contains(all, fmt.Sprintf(">%x<", s.RSK)) {
			t.Errorf("%v is not the one in the XML", s)
		}
	}
}

func TestGMKVectors(t *testing.T) {
	for _, name := range must(filepath.Glob(filepath.Join(testenv.Vectors(t, "security"), "imessage_*.json"))) {
		// The raw names are decoded apart, since encoding/json would take z for Z.
		var raw struct{ KMS map[string]json.RawMessage }
		var v struct {
			KMS struct {
				URI    string `json:"kms_uri"`
				Period uint32 `json:"key_period"`
				Offset uint32 `json:"key_offset"`
				KPAK   octets
			}
			Users []struct {
				URI           string `json:"user_uri"`
				Period        uint64 `json:"key_period_no"`
				RSK, SSK, PVT octets
			}
			Cases []struct {
				Name, Initiator, Responder, Message string
				Expect                              struct {
					Purpose, Key, RAND string
					ID                 string `json:"key_id"`
					Parameters         octets `json:"key_parameters"`
				}
			}
		}
		var z octets
		text := must(os.ReadFile(name))
		check(t, firstError(json.Unmarshal(text, &raw), json.Unmarshal(text, &v)))
		check(t, json.Unmarshal(raw.KMS["Z"], &z))
		for _, c := range v.Cases {
			u := &UserKeys{User: c.Responder, Certificates: []mikey.Certificate{{URI: v.KMS.URI, Period: v.KMS.Period, Offset: v.KMS.Offset, PubEnc: z, PubAuth: v.KMS.KPAK}}}
			for _, s := range v.Users {
				if s.URI == u.User {
					u.Sets = append(u.Sets, mikey.KeySet{KMS: v.KMS.URI, User: s.URI, Period: s.Period, RSK: s.RSK, SSK: s.SSK, PVT: s.PVT})
				}
			}
			d, err := u.OpenGMK(must(parseMessage([]byte(c.Message))), c.Initiator, today)
			if e := c.Expect; e.Purpose != "GMK" {
				refused(t, err, "")
			} else if err != nil || fmt.Sprintf("%x %08x %x", d.Key.GMK, d.Key.ID, d.Key.RAND) != e.Key+" "+e.ID+" "+e.RAND || d.Revoked != (len(e.Parameters) > 4 && e.Parameters[4]&1 == 0) {
				t.Errorf("%s %s: %+v, %v", name, c.Name, d, err)
			} else {
				check(t, AddGroupKey([]string{filepath.Join(t.TempDir(), "fire.key")}, d.Key))
			}
		}
	}
}

func sealed(purpose mikey.Purpose, p *mikey.Parameters) (mikey.Key, []byte) {
	key := must(mikey.NewKey(purpose, rand.Reader))
	key.Parameters = p
	return key, must(must(must(LoadUser(userSample)).Keyring()).Seal(alice, key, today, rand.Reader))
}

func TestGMKInEveryForm(t *testing.T) {
	u := must(LoadUser(userSample))
	key, b := sealed(mikey.GMK, &mikey.Parameters{Expiry: today.Add(Day)})
	want := security.GroupKey{GMK: key.Secret, ID: key.ID, RAND: key.RAND, Activation: today, Expiry: today.Add(Day)}
	b64 := base64.StdEncoding.EncodeToString(b)
	for i, text := range []string{
		string(b), b64 + "\n", b64[:76] + "\r\n" + b64[76:], "a=key-mgmt:mikey " + b64, base64.RawURLEncoding.EncodeToString(b),
		fmt.Sprintf("\uFEFF%x\n", b), fmt.Sprintf("% #X", b),
	} {
		// An unset clock does not matter: the message has its own time.
		if d, err := u.OpenGMK(must(ReadMessage(file(t, text))), alice, time.Unix(0, 0)); err != nil || !reflect.DeepEqual(d.Key, want) {
			t.Errorf("form %d: %v, %v", i, d, err)
		}
	}
	_, err := ReadMessage(file(t, b64[:400]))
	refused(t, err, "save the whole I_MESSAGE")
	_, err = u.OpenGMK(must(parseMessage(b)), "sip:gms@example.org", today)
	refused(t, err, "not a message from sip:gms")
	_, b = sealed(mikey.PCK, nil)
	_, err = u.OpenGMK(must(parseMessage(b)), alice, today)
	refused(t, err, "carries a PCK")
}

func FuzzXML(f *testing.F) {
	initial, keyprov := sampleXML()
	f.Add([]byte(initial + keyprov))
	f.Fuzz(func(t *testing.T, text []byte) {
		var p provision
		if p.parse(text) == nil && p.check() == nil {
			must(decode(must(p.encode()), User))
		}
	})
}

func FuzzMessageFile(f *testing.F) {
	_, b := sealed(mikey.GMK, nil)
	f.Add(fmt.Appendf(nil, "%x", b))
	f.Add(base64.StdEncoding.AppendEncode([]byte("mikey "), b))
	f.Fuzz(func(t *testing.T, text []byte) {
		if m, err := parseMessage(text); (m == nil) == (err == nil) {
			t.Fatal(m, err)
		}
	})
}
