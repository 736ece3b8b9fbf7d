package security

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const (
	maxKeyFileSize = 64 << 10
	keyFileRemedy  = "copy the key file again from another radio of the group"
)

// LoadGroupKeys reads a YAML file with gmk, gmk_id and rand in hex and optionally
// activation and expiry, or a list of such entries. Its errors never quote the file.
func LoadGroupKeys(path string) ([]GroupKey, error) {
	text, err := textfile.Read(path, maxKeyFileSize)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("key file: %w; make the user that runs the radio its owner", err)
	}
	if err != nil {
		return nil, fmt.Errorf("key file: %w; %s", err, keyFileRemedy)
	}
	keys, err := parseKeys(text)
	if err != nil {
		return nil, fmt.Errorf("key file %s: %w; correct it, or %s", path, err, keyFileRemedy)
	}
	return keys, nil
}

// SaveGroupKeys replaces the file at path atomically, readable by its owner alone.
func SaveGroupKeys(path string, keys []GroupKey) error {
	// Optional values come first, and quotes and brackets are closed last, so a
	// copy cut anywhere is refused.
	text := []byte("# Group master key. Keep it secret; every radio of the group needs the same file.\n")
	if len(keys) == 1 {
		text = fmt.Appendf(text, "%s\n", strings.Join(keys[0].fields(), "\n"))
	} else {
		text = append(text, "[\n"...)
		for _, k := range keys {
			text = fmt.Appendf(text, "  {%s},\n", strings.Join(k.fields(), ", "))
		}
		text = append(text, "]\n"...)
	}
	if len(text) > maxKeyFileSize {
		return fmt.Errorf("key file %s not written: it would exceed %d bytes; drop the expired keys", path, maxKeyFileSize)
	}
	if _, err := parseKeys(text); err != nil {
		return fmt.Errorf("key file %s not written: %w", path, err)
	}
	return textfile.WriteAtomic(path, text, 0o600)
}

func (k GroupKey) fields() (fields []string) {
	if !k.Activation.IsZero() {
		fields = append(fields, fmt.Sprintf("activation: %q", k.Activation.UTC().Format(time.RFC3339)))
	}
	if !k.Expiry.IsZero() {
		fields = append(fields, fmt.Sprintf("expiry: %q", k.Expiry.UTC().Format(time.RFC3339)))
	}
	return append(fields, fmt.Sprintf(`gmk: "%x"`, k.GMK), fmt.Sprintf(`gmk_id: "%08x"`, k.ID), fmt.Sprintf(`rand: "%x"`, k.RAND))
}

func parseKeys(text []byte) ([]GroupKey, error) {
	tops, err := textfile.ParseYAML(text)
	if err != nil {
		return nil, err
	}
	var keys []GroupKey
	for _, top := range tops {
		entries := []*yaml.Node{top}
		if top.Kind == yaml.SequenceNode {
			entries = top.Content
		}
		for _, entry := range entries {
			if entry.Tag == "!!null" {
				continue
			}
			k, err := parseKey(entry)
			if err != nil {
				return nil, err
			}
			if slices.ContainsFunc(keys, func(o GroupKey) bool { return o.ID == k.ID }) {
				return nil, fmt.Errorf("line %d: two keys have the same gmk_id", entry.Line)
			}
			keys = append(keys, k)
		}
	}
	if len(keys) == 0 {
		return nil, errors.New("empty: it needs gmk, gmk_id and rand")
	}
	return keys, nil
}

var keyFields = []string{"gmk", "gmk_id", "rand"}

func parseKey(entry *yaml.Node) (k GroupKey, err error) {
	if entry.Kind != yaml.MappingNode {
		return k, fmt.Errorf("line %d: expected gmk, gmk_id and rand, each followed by a colon, a space and hex digits; the file may be cut short", entry.Line)
	}
	var seen []string
	for pair := range slices.Chunk(entry.Content, 2) {
		name := strings.ReplaceAll(strings.ToLower(pair[0].Value), "-", "_")
		value := cmp.Or(pair[1].Alias, pair[1])
		switch {
		case slices.Contains(seen, name):
			err = fmt.Errorf("%s is given twice", name)
		case name == "activation":
			k.Activation, err = parseKeyTime(name, value)
		case name == "expiry":
			k.Expiry, err = parseKeyTime(name, value)
		case !slices.Contains(keyFields, name):
			err = errors.New("unknown name; the names are gmk, gmk_id, rand, activation and expiry")
		default:
			err = k.setField(name, value)
		}
		if err != nil {
			return GroupKey{}, fmt.Errorf("line %d: %w", pair[0].Line, err)
		}
		seen = append(seen, name)
	}
	for _, name := range keyFields {
		if !slices.Contains(seen, name) {
			return GroupKey{}, fmt.Errorf("%s is missing; the file may be cut short", name)
		}
	}
	if !k.Expiry.IsZero() && k.Expiry.Before(k.Activation) {
		return GroupKey{}, fmt.Errorf("line %d: expiry is before activation", entry.Line)
	}
	return k, nil
}

func parseKeyTime(name string, value *yaml.Node) (time.Time, error) {
	t, ok := textfile.ParseTime(value.Value)
	if !ok {
		return t, fmt.Errorf("%s must be a date or time with the year first, such as 2027-03-01 or 2027-03-01T06:00:00Z", name)
	}
	return t, nil
}

var hexSeparators = strings.NewReplacer(" ", "", "\t", "", "\n", "", ":", "", "-", "", "_", "")

// setField reads the value as it was typed, since YAML would take 00123456 or
// 1234e567 for a number.
func (k *GroupKey) setField(name string, value *yaml.Node) error {
	typed := strings.ToLower(strings.TrimSpace(value.Value))
	digits := hexSeparators.Replace(strings.TrimPrefix(typed, "0x"))
	if value.Kind != yaml.ScalarNode || strings.Trim(digits, "0123456789abcdef") != "" || strings.HasPrefix(typed, "-") {
		return fmt.Errorf("%s must be hex digits, 0-9 and a-f", name)
	}
	n := len(digits)
	var need string
	switch {
	case name == "gmk" && n != 2*keyLen:
		need = "32"
	case name == "rand" && (n < 2*minRANDLen || n%2 != 0):
		need = "an even number, 32 or more"
	case name == "gmk_id" && (n == 0 || n > 8):
		need = "1 to 8"
	case name == "gmk_id":
		digits = strings.Repeat("0", 8-n) + digits
	}
	if need != "" {
		return fmt.Errorf("%s has %d hex digits and needs %s; it was cut short or mistyped", name, n, need)
	}
	b, err := hex.DecodeString(digits)
	if err != nil {
		return fmt.Errorf("%s must be hex digits, 0-9 and a-f", name)
	}
	switch name {
	case "gmk":
		k.GMK = [keyLen]byte(b)
	case "gmk_id":
		k.ID = binary.BigEndian.Uint32(b)
	default:
		k.RAND = b
	}
	return nil
}
