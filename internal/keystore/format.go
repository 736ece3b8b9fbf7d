package keystore

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const formatVersion = 1

// document is a user key file, a KMS file or a PGK file.
type document struct {
	Kind         Kind                `yaml:"kind"`
	Version      int                 `yaml:"version"`
	User         string              `yaml:"user,omitempty"`
	Certificates []storedCertificate `yaml:"certificates,omitempty"`
	Sets         []storedSet         `yaml:"key_sets,omitempty"`
	Z            octets              `yaml:"z,omitempty"`
	KSAK         octets              `yaml:"ksak,omitempty"`
	PGKID        uint8               `yaml:"pgk_id,omitempty"`
	PGK          octets              `yaml:"pgk,omitempty"`
	// Checksum is last, so a file cut anywhere lacks all or part of it.
	Checksum octets `yaml:"checksum"`
}

type storedCertificate struct {
	URI     string   `yaml:"kms"`
	Period  uint32   `yaml:"period_seconds"`
	Offset  uint32   `yaml:"offset_seconds"`
	PubEnc  octets   `yaml:"pub_enc"`
	PubAuth octets   `yaml:"pub_auth"`
	Domains []string `yaml:"domains,omitempty"`
}

type storedSet struct {
	KMS    string `yaml:"kms"`
	Period uint64 `yaml:"period"`
	RSK    octets `yaml:"rsk"`
	SSK    octets `yaml:"ssk"`
	PVT    octets `yaml:"pvt"`
}

func store(c mikey.Certificate) storedCertificate {
	return storedCertificate{c.URI, c.Period, c.Offset, c.PubEnc, c.PubAuth, c.Domains}
}

func (c storedCertificate) restore() mikey.Certificate {
	return mikey.Certificate{URI: c.URI, Period: c.Period, Offset: c.Offset, PubEnc: c.PubEnc, PubAuth: c.PubAuth, Domains: c.Domains}
}

// octets is hex text in YAML and XML.
type octets []byte

func (o octets) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, o), nil }

func (o *octets) UnmarshalText(text []byte) (err error) {
	if *o, err = hex.DecodeString(strings.Join(strings.Fields(string(text)), "")); err != nil {
		return errors.New("a value is not whole octets in hex")
	}
	return nil
}

// sum covers the values and not their layout, so it outlasts an editor. It
// finds damage without the cost of a pairing; it is no defence against forgery.
func (d *document) sum() []byte {
	h := sha256.New()
	fmt.Fprintf(h, "%s\n%d\n%s\n", d.Kind, d.Version, d.User)
	for _, c := range d.Certificates {
		fmt.Fprintf(h, "%s\n%d\n%d\n%x\n%x\n%s\n", c.URI, c.Period, c.Offset, []byte(c.PubEnc), []byte(c.PubAuth), strings.Join(c.Domains, " "))
	}
	for _, s := range d.Sets {
		fmt.Fprintf(h, "%s\n%d\n%x\n%x\n%x\n", s.KMS, s.Period, []byte(s.RSK), []byte(s.SSK), []byte(s.PVT))
	}
	fmt.Fprintf(h, "%x\n%x\n", []byte(d.Z), []byte(d.KSAK))
	if d.Kind == PGK {
		fmt.Fprintf(h, "%d\n%x\n", d.PGKID, []byte(d.PGK))
	}
	return h.Sum(nil)[:8]
}

func (d document) encode(comment string) ([]byte, error) {
	d.Version = formatVersion
	d.Checksum = d.sum()
	text := bytes.NewBufferString("# " + comment + "\n# Do not edit: `sidelink-gw keys` changes this file.\n")
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(d), encoder.Close()); err != nil {
		return nil, err
	}
	if text.Len() > maxFileSize {
		return nil, fmt.Errorf("it would exceed %d bytes", maxFileSize)
	}
	return text.Bytes(), nil
}

// yamlLine takes the line from a YAML error, whose other words may quote a secret.
var yamlLine = regexp.MustCompile(`^yaml: (?:unmarshal errors:\s+)?(line \d+: )`)

// fieldNames are the keys of a document and its parts.
var fieldNames = strings.Fields(`kind version user certificates key_sets z ksak pgk_id pgk checksum
	kms period_seconds offset_seconds pub_enc pub_auth domains period rsk ssk pvt`)

// lowerKeys puts every key in lower case, and returns the first that is unknown or repeated.
func lowerKeys(n *yaml.Node) (odd *yaml.Node) {
	var seen []string
	for i, child := range n.Content {
		if n.Kind != yaml.MappingNode || i%2 == 1 {
			odd = cmp.Or(odd, lowerKeys(child))
			continue
		}
		if child.Value = strings.ToLower(child.Value); slices.Contains(seen, child.Value) || !slices.Contains(fieldNames, child.Value) {
			// Cut off here, the mapping cannot keep the decoder comparing keys.
			n.Content = n.Content[:i]
			return cmp.Or(odd, child)
		}
		seen = append(seen, child.Value)
	}
	return odd
}

func decode(text []byte, kind Kind) (*document, error) {
	tops, err := textfile.ParseYAML(text)
	if err != nil {
		return nil, err
	}
	if len(tops) == 0 {
		return nil, errors.New("empty or cut short")
	}
	d, odd := new(document), lowerKeys(tops[0])
	err = tops[0].Decode(d)
	d.Kind = Kind(strings.ToLower(string(d.Kind)))
	switch {
	case d.Version > formatVersion:
		return nil, fmt.Errorf("written in format %d by a later release, and this one reads format %d; upgrade sidelink-gw", d.Version, formatVersion)
	case odd != nil:
		return nil, fmt.Errorf("line %d: cut short, damaged or not a %s key file", odd.Line, kind)
	case err != nil:
		where := ""
		if m := yamlLine.FindStringSubmatch(err.Error()); m != nil {
			where = m[1]
		}
		return nil, fmt.Errorf("%scut short, damaged or not a %s key file", where, kind)
	case d.Kind != kind || d.Version != formatVersion || len(d.Checksum) == 0:
		return nil, errors.New("cut short or edited: kind, version or the final checksum is missing or wrong")
	case !bytes.Equal(d.Checksum, d.sum()):
		return nil, errors.New("cut short, damaged or edited: the checksum does not match")
	case len(tops) > 1: // two files joined would otherwise lose the second one's keys at the next write
		return nil, errors.New("damaged: more text follows the checksum")
	}
	return d, nil
}

var groupLine = regexp.MustCompile(`(?i)\bgmk["']?\s*:`)

func loadDocument(path string, kind Kind, remedy string) (*document, error) {
	text, err := read(path)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, remedy)
	}
	if got := kindOf(text); got != kind && (got != Group || groupLine.Match(text)) {
		return nil, wrongKind(path, got, kind)
	}
	d, err := decode(text, kind)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; %s", path, err, remedy)
	}
	return d, nil
}
