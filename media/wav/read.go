// Package wav reads WAV files as, and writes them from, the radio's own form
// of speech: 16 kHz mono 16-bit samples.
package wav

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/sidelink-gw/sidelink-gw/media/internal/resample"
)

const (
	sampleRate = 16000
	maxMinutes = 30
	fullScale  = 1 << 15
)

// Read converts a WAV file to 16 kHz mono. It takes any rate from 8 to 96 kHz,
// PCM of 8 to 32 bits and float of 32 or 64, extensible headers, and headers
// written to a pipe, which lack their sizes. Up to 64 channels are averaged.
// Samples that are 16 kHz mono 16-bit already come back untouched.
//
// The result is held in memory, so a recording of more than 30 minutes is
// refused. An error says what is wrong with the file and how to mend it.
func Read(r io.Reader) ([]int16, error) {
	r = bufio.NewReader(r)
	f, size, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	converter, err := resample.New(f.rate, sampleRate)
	if err != nil {
		return nil, err
	}
	block := f.channels * f.width
	limit := int64(block) * int64(f.rate) * maxMinutes * 60
	if size > limit {
		return nil, errTooLong
	}
	var samples []int16
	if size != unknownSize {
		r = io.LimitReader(r, size)
		// A header is believed for a minute's worth.
		samples = make([]int16, 0, min(size/int64(block)*sampleRate/int64(f.rate)+1, 60*sampleRate))
	}

	var (
		mono, converted []float32
		total           int64
	)
	raw := make([]byte, 1024*block)
	for end := false; !end; {
		n, err := io.ReadFull(r, raw)
		if end = atEnd(err); err != nil && !end {
			return nil, err
		}
		if total += int64(n); total > limit {
			return nil, errTooLong
		}
		mono = f.appendMono(mono[:0], raw[:n])
		converted = converter.Process(converted[:0], mono)
		samples = appendRounded(samples, converted)
	}
	if total < size {
		return nil, unreadable("the file is cut short: it holds %d of the %d octets of samples that its header states", total, size)
	}
	return appendRounded(samples, converter.Flush(converted[:0])), nil
}

var errTooLong = fmt.Errorf("the recording is longer than the limit of %d minutes; shorten it with: ffmpeg -i FILE -t %d speech.wav",
	maxMinutes, maxMinutes*60)

// ReadFile is [Read] for a named file. Its errors name the file.
func ReadFile(path string) ([]int16, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	samples, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return samples, nil
}

// appendMono averages the channels of each whole block, on a 16-bit scale.
func (f format) appendMono(dst []float32, raw []byte) []float32 {
	for len(raw) >= f.channels*f.width {
		sum := 0.0
		for range f.channels {
			sum += f.sample(raw)
			raw = raw[f.width:]
		}
		dst = append(dst, float32(sum/float64(f.channels)))
	}
	return dst
}

func (f format) sample(b []byte) float64 {
	switch {
	case f.float && f.width == 4:
		return scaleFloat(float64(math.Float32frombits(le.Uint32(b))))
	case f.float:
		return scaleFloat(math.Float64frombits(le.Uint64(b)))
	case f.width == 1: // the only unsigned size
		return float64(int(b[0])-128) * 256
	case f.width == 2:
		return float64(int16(le.Uint16(b)))
	case f.width == 3:
		return float64(int16(le.Uint16(b[1:]))) + float64(b[0])/(1<<8)
	default:
		return float64(int32(le.Uint32(b))) / (1 << 16)
	}
}

// scaleFloat keeps NaN and huge values out of the filter, which would spread
// them over their neighbours.
func scaleFloat(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return max(-1, min(1, x)) * fullScale
}

func appendRounded(dst []int16, src []float32) []int16 {
	for _, x := range src {
		dst = append(dst, int16(max(-fullScale, min(fullScale-1, math.Round(float64(x))))))
	}
	return dst
}
