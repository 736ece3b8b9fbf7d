// Package textfile reads text files as editors save them and replaces files
// so that a power cut leaves either the old content or the new.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"unicode/utf16"
	"unicode/utf8"
)

// Read returns the text of a file of at most limit bytes, decoded as by
// Decode. Errors name the file and never quote its content.
func Read(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	b, err := io.ReadAll(io.LimitReader(f, max(limit, limit+1)))
	if err != nil {
		return nil, err
	}
	if int64(len(b)) > limit {
		return nil, fmt.Errorf("%s: larger than the limit of %d bytes; check that this is the right file", path, limit)
	}
	if b, err = Decode(b); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return b, nil
}

// Decode converts UTF-8 or UTF-16, with or without a byte order mark and with
// any line ending, to UTF-8 with LF. Anything else is refused with its line.
// The input is left unchanged.
func Decode(b []byte) ([]byte, error) {
	if order := utf16Order(b); order != nil {
		var err error
		if b, err = fromUTF16(b, order); err != nil {
			return nil, err
		}
	}
	b = toLF(bytes.TrimLeft(b, "\uFEFF"))
	for i := 0; i < len(b); {
		r, n := utf8.DecodeRune(b[i:])
		if r == 0 {
			return nil, lineError(b[:i], "zero bytes, so the file is damaged or is not text; restore it, or save it as UTF-8")
		}
		if r == utf8.RuneError && n == 1 {
			return nil, lineError(b[:i], "not valid UTF-8; save the file as UTF-8")
		}
		i += n
	}
	return b, nil
}

// utf16Order returns nil unless b is UTF-16. Without a byte order mark, the
// sign is ASCII characters whose zero halves fall on one side.
func utf16Order(b []byte) binary.ByteOrder {
	var little, big int
	for i := 0; i+1 < len(b); i += 2 {
		switch {
		case b[i] != 0 && b[i+1] == 0:
			little++
		case b[i] == 0 && b[i+1] != 0:
			big++
		}
	}
	quarter := len(b) / 8
	switch {
	case bytes.HasPrefix(b, []byte{0xFF, 0xFE}):
		return binary.LittleEndian
	case bytes.HasPrefix(b, []byte{0xFE, 0xFF}):
		return binary.BigEndian
	case little > max(big, quarter):
		return binary.LittleEndian
	case big > max(little, quarter):
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(b []byte, order binary.ByteOrder) ([]byte, error) {
	out := make([]byte, 0, len(b)/2)
	for ; len(b) >= 2; b = b[2:] {
		r := rune(order.Uint16(b))
		if utf16.IsSurrogate(r) {
			var low rune
			if len(b) >= 4 {
				b = b[2:]
				low = rune(order.Uint16(b))
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return nil, lineError(out, "not valid UTF-16; save the file as UTF-8")
			}
		}
		out = utf8.AppendRune(out, r)
	}
	if len(b) != 0 {
		return nil, lineError(out, "UTF-16 text ends inside a character, so the file was cut short; copy it again")
	}
	return out, nil
}

func toLF(b []byte) []byte {
	b = bytes.ReplaceAll(b, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(b, []byte("\r"), []byte("\n"))
}

// lineError reports a fault that follows the text before.
func lineError(before []byte, fault string) error {
	return fmt.Errorf("line %d: %s", 1+bytes.Count(toLF(before), []byte("\n")), fault)
}
