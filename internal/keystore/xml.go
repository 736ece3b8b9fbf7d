package keystore

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const hashedUID = "2" // UserIdFormat

const unchecked = "the XML signature was not checked; be sure that the file came from your KMS"

// xmlResponse is a KmsResponse (TS 33.180 annex D).
type xmlResponse struct {
	Init  xmlCertificates `xml:"KmsMessage>KmsInit"`
	Cache xmlCertificates `xml:"KmsMessage>KmsCertCache"`
	Sets  []xmlKeySet     `xml:"KmsMessage>KmsKeyProv>KmsKeySet"`
	Error *struct{}       `xml:"KmsError"`
}

type xmlCertificates struct {
	Plain  []xmlCertificate `xml:"KmsCertificate"`
	Signed []xmlCertificate `xml:"SignedKmsCertificate>KmsCertificate"`
}

type xmlCertificate struct {
	URI          string `xml:"KmsUri"`
	Revoked      bool
	UserIDFormat string `xml:"UserIdFormat"`
	Period       uint32 `xml:"UserKeyPeriod"`
	Offset       uint32 `xml:"UserKeyOffset"`
	PubEncKey    xmlKey
	PubAuthKey   xmlKey
	ParameterSet string
	Domains      []string `xml:"KmsDomainList>KmsDomain"`
}

type xmlKeySet struct {
	KMS     string  `xml:"KmsUri"`
	User    string  `xml:"UserUri"`
	UID     string  `xml:"UserID"`
	Period  *uint64 `xml:"KeyPeriodNo"`
	Revoked bool
	RSK     xmlKey `xml:"UserDecryptKey"`
	SSK     xmlKey `xml:"UserSigningKeySSK"`
	PVT     xmlKey `xml:"UserPubTokenPVT"`
}

type xmlKey struct {
	Type    string    `xml:"type,attr"`
	Hex     string    `xml:",chardata"`
	Wrapped *struct{} `xml:"EncryptedKey"`
}

func (k xmlKey) read(name string, into *[]byte) error {
	if k.Wrapped != nil || strings.HasSuffix(k.Type, "EncKeyContentType") {
		return fmt.Errorf("%s is wrapped under a transport key, which sidelink-gw cannot unwrap; have the KMS export plain keys (KeyContentType) over a safe path", name)
	}
	if err := (*octets)(into).UnmarshalText([]byte(k.Hex)); err != nil || len(*into) == 0 {
		return fmt.Errorf("%s is missing or not hex; export the file from the KMS again", name)
	}
	return nil
}

// provision is what a KMS's responses hold.
type provision struct {
	UserKeys
	uids  []string // as the KMS wrote them, one for each of Sets
	notes []string
}

// ImportXML adds the certificates and key sets in a KMS's responses to a user
// key file, after validating all of them. It returns notes on what it left out.
func ImportXML(path string, xmlFiles []string) (c Change, notes []string, err error) {
	var p provision
	for _, name := range xmlFiles {
		text, err := read(name)
		if err != nil {
			return c, nil, err
		}
		if err := p.parse(text); err != nil {
			return c, nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	c.Keys, err = updateUser(path, func(u *UserKeys) error {
		before := len(u.Sets)
		if err := u.add(&p.UserKeys); err != nil {
			return err
		}
		if len(u.Sets) == 0 {
			return errors.New("the XML holds no key set in force; name the KMS's keyprov response too")
		}
		c.Added = len(u.Sets) - before
		for i, s := range p.Sets {
			cert, ok := u.Certificate(s.KMS)
			if !ok {
				return fmt.Errorf("the certificate of KMS %s is missing; name its init response too", s.KMS)
			}
			if !isUID(p.uids[i], cert.UID(s.User, s.Period)) {
				return fmt.Errorf("the UserID of key period %d is not the one that TS 33.180 F.2.1 gives for %s under this certificate; export both from the same KMS", s.Period, s.User)
			}
		}
		if err := u.check(); err != nil {
			return err
		}
		return (&UserKeys{u.User, u.Certificates, p.Sets}).Validate()
	})
	return c, p.notes, err
}

// isUID accepts hex and base64, since KMSs differ.
func isUID(text string, uid [32]byte) bool {
	text = strings.Join(strings.Fields(text), "")
	return strings.EqualFold(text, hex.EncodeToString(uid[:])) || strings.TrimRight(text, "=") == base64.RawStdEncoding.EncodeToString(uid[:])
}

func (p *provision) parse(text []byte) error {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	found := false
	for {
		token, err := decoder.Token()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "Signature" {
			p.note(unchecked)
		} else if ok && start.Name.Local == "KmsResponse" {
			var r xmlResponse
			if err = decoder.DecodeElement(&r, &start); err == nil {
				found = true
				if err := p.take(r); err != nil {
					return err
				}
			}
		}
		// The decoder's own words may quote a secret.
		line, _ := decoder.InputPos()
		switch {
		case errors.Is(err, io.EOF) && found:
			return nil
		case errors.Is(err, io.EOF):
			return errors.New("no KmsResponse in it; name the XML that the KMS answers with (TS 33.180 annex D)")
		case errors.Is(err, strconv.ErrSyntax), errors.Is(err, strconv.ErrRange):
			return fmt.Errorf("line %d: not the whole number, or true or false, that belongs there; export the file from the KMS again", line)
		case err != nil:
			return fmt.Errorf("line %d: not valid XML, perhaps cut short; export the file from the KMS again", line)
		}
	}
}

func (p *provision) note(text string) {
	if !slices.Contains(p.notes, text) {
		p.notes = append(p.notes, text)
	}
}

func (p *provision) take(r xmlResponse) error {
	if r.Error != nil {
		return errors.New("it is the KMS's refusal (KmsError) and holds no keys; read the reason in it, and ask the KMS again")
	}
	if len(r.Init.Signed)+len(r.Cache.Signed) > 0 {
		p.note(unchecked)
	}
	certs := slices.Concat(r.Init.Plain, r.Init.Signed, r.Cache.Plain, r.Cache.Signed)
	if len(certs)+len(r.Sets) == 0 {
		return errors.New("the response holds no certificate and no key set; ask the KMS again")
	}
	for _, x := range certs {
		c, err := x.certificate()
		if err != nil {
			return err
		}
		if x.Revoked {
			return fmt.Errorf("the certificate of KMS %s is revoked; get its current one, and import that into a new file", c.URI)
		}
		p.Certificates = append(p.Certificates, c)
	}
	for _, x := range r.Sets {
		s := mikey.KeySet{KMS: strings.TrimSpace(x.KMS), User: strings.TrimSpace(x.User)}
		if x.Period == nil || !isURI(s.KMS) || !isURI(s.User) {
			return errors.New("a KmsKeySet lacks a usable KmsUri, UserUri or KeyPeriodNo; export the file from the KMS again")
		}
		if s.Period = *x.Period; x.Revoked {
			p.note(fmt.Sprintf("the key set of period %d is revoked and was not imported; a copy imported earlier stays", s.Period))
			continue
		}
		if p.User != "" && p.User != s.User {
			return fmt.Errorf("key sets of both %s and %s; import each user's into a file of their own", p.User, s.User)
		}
		if err := firstError(x.RSK.read("UserDecryptKey", &s.RSK), x.SSK.read("UserSigningKeySSK", &s.SSK), x.PVT.read("UserPubTokenPVT", &s.PVT)); err != nil {
			return err
		}
		// A KMS that prints numbers drops their leading zeros.
		s.SSK = append(make([]byte, max(32-len(s.SSK), 0), 32), s.SSK...)
		p.User, p.Sets, p.uids = s.User, append(p.Sets, s), append(p.uids, x.UID)
	}
	return nil
}

func (x xmlCertificate) certificate() (mikey.Certificate, error) {
	c := mikey.Certificate{URI: strings.TrimSpace(x.URI), Period: x.Period, Offset: x.Offset}
	for _, domain := range x.Domains {
		c.Domains = append(c.Domains, strings.TrimSpace(domain))
	}
	switch set := strings.TrimSpace(x.ParameterSet); {
	case !isURI(c.URI) || c.Offset >= c.Period:
		return c, errors.New("a KmsCertificate lacks a usable KmsUri, or a UserKeyPeriod above its UserKeyOffset; export the file from the KMS again")
	case strings.TrimSpace(x.UserIDFormat) != hashedUID:
		return c, fmt.Errorf("KMS %s does not have UserIdFormat 2, the hashed UID of TS 33.180; set the KMS to that", c.URI)
	case set != "" && set != "1":
		return c, fmt.Errorf("KMS %s does not have ParameterSet 1 of RFC 6509; set the KMS to that", c.URI)
	}
	err := firstError(x.PubEncKey.read("PubEncKey", &c.PubEnc), x.PubAuthKey.read("PubAuthKey", &c.PubAuth))
	return c, err
}
