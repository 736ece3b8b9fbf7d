package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/media/internal/resample"
)

const (
	tagPCM        = 1
	tagFloat      = 3
	tagExtensible = 0xFFFE

	maxChannels = 64
	// maxHeader bounds what may precede the samples; cover art can be large.
	maxHeader = 64 << 20
	// Programs writing to a pipe cannot go back to fill in a size, and leave
	// one near 2 or 4 GiB.
	placeholderSize = 0x7F000000
	unknownSize     = -1

	// guidTail follows the format tag in an extensible header's subformat.
	guidTail = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"
)

var le = binary.LittleEndian

type format struct {
	float    bool
	channels int
	rate     int
	width    int // octets per sample of one channel
}

// unreadable explains a file that ffmpeg can probably turn into one we read.
func unreadable(why string, args ...any) error {
	return fmt.Errorf("%s; convert it with: ffmpeg -i FILE -ar 16000 -ac 1 speech.wav", fmt.Sprintf(why, args...))
}

// readHeader reads up to the first sample, and returns the samples' format and
// their size in octets, or unknownSize.
func readHeader(r io.Reader) (format, int64, error) {
	var riff [12]byte
	n, err := io.ReadFull(r, riff[:])
	switch {
	case err != nil && !atEnd(err):
		return format{}, 0, err
	case n == 0:
		return format{}, 0, errors.New("the file is empty; record or copy it again")
	case string(riff[:4]) != "RIFF" || n == len(riff) && string(riff[8:]) != "WAVE":
		return format{}, 0, unreadable("not a RIFF WAV file: %s", describe(riff[:n]))
	case err != nil:
		return format{}, 0, headerError(err)
	}
	riffSize := int64(le.Uint32(riff[4:]))

	var f format
	for offset := int64(len(riff)); ; {
		var chunk [8]byte
		if _, err := io.ReadFull(r, chunk[:]); err != nil {
			return format{}, 0, headerError(err)
		}
		offset += int64(len(chunk))
		id, size := string(chunk[:4]), int64(le.Uint32(chunk[4:]))
		if id == "data" {
			if f.channels == 0 {
				return format{}, 0, unreadable("no format chunk comes before the samples")
			}
			// A size of zero was never filled in, unless the outer size
			// accounts for further chunks.
			moreChunks := riffSize+8 > offset && riffSize < placeholderSize
			if size >= placeholderSize || size == 0 && !moreChunks {
				size = unknownSize
			}
			return f, size, nil
		}
		skip := size + size&1 // chunks are padded to an even length
		if offset += skip; offset > maxHeader {
			return format{}, 0, unreadable("chunk %q takes the header past the limit of %d MiB", id, maxHeader>>20)
		}
		if id == "fmt " {
			body := make([]byte, min(size, 40))
			if _, err := io.ReadFull(r, body); err != nil {
				return format{}, 0, headerError(err)
			}
			if f, err = parseFormat(body); err != nil {
				return format{}, 0, err
			}
			skip -= int64(len(body))
		}
		if _, err := io.CopyN(io.Discard, r, skip); err != nil {
			return format{}, 0, headerError(err)
		}
	}
}

func parseFormat(b []byte) (format, error) {
	if len(b) < 16 {
		return format{}, unreadable("the format chunk has %d octets, and needs 16", len(b))
	}
	tag, rate, block, bits := le.Uint16(b), le.Uint32(b[4:]), int(le.Uint16(b[12:])), int(le.Uint16(b[14:]))
	if tag == tagExtensible {
		if len(b) < 40 || string(b[26:]) != guidTail {
			return format{}, unreadable("the extensible header names no known sample format")
		}
		tag = le.Uint16(b[24:])
	}
	// Samples such as 20-bit ones fill the top of a whole number of octets.
	f := format{float: tag == tagFloat, channels: int(le.Uint16(b[2:])), rate: int(rate), width: (bits + 7) / 8}
	switch {
	case tag != tagPCM && tag != tagFloat:
		return format{}, unreadable("the samples are %s, not PCM or float", tagName(tag))
	case f.float && bits != 32 && bits != 64:
		return format{}, unreadable("float samples have %d bits, not 32 or 64", bits)
	case !f.float && (bits < 8 || bits > 32):
		return format{}, unreadable("PCM samples have %d bits, not 8 to 32", bits)
	case f.channels < 1 || f.channels > maxChannels:
		return format{}, unreadable("there are %d channels, not 1 to %d", f.channels, maxChannels)
	case rate < resample.MinRate || rate > resample.MaxRate:
		return format{}, unreadable("the sample rate is %d Hz, not %d to %d", rate, resample.MinRate, resample.MaxRate)
	case block != f.channels*f.width:
		return format{}, unreadable("a block size of %d octets does not fit %d channels of %d bits", block, f.channels, bits)
	}
	return f, nil
}

func tagName(tag uint16) string {
	switch tag {
	case 0x02, 0x11:
		return "ADPCM"
	case 0x06:
		return "A-law"
	case 0x07:
		return "mu-law"
	case 0x31:
		return "GSM"
	case 0x55:
		return "MP3"
	}
	return fmt.Sprintf("in format 0x%04x", tag)
}

// describe names the kinds of file that are most often mistaken for WAV.
func describe(start []byte) string {
	for _, kind := range []struct {
		at          int
		magic, name string
	}{
		{0, "ID3", "MP3"}, {0, "OggS", "Ogg"}, {0, "fLaC", "FLAC"}, {0, "#!AMR", "AMR"}, {0, "FORM", "AIFF"},
		{0, "RF64", "RF64"}, {0, "RIFX", "big-endian RIFX"}, {4, "ftyp", "MP4"},
	} {
		if end := kind.at + len(kind.magic); end <= len(start) && string(start[kind.at:end]) == kind.magic {
			return "it looks like " + kind.name
		}
	}
	return fmt.Sprintf("it starts with %q", start)
}

func headerError(err error) error {
	if atEnd(err) {
		return errors.New("the file is cut short before its samples; record or copy it again")
	}
	return err
}

func atEnd(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
