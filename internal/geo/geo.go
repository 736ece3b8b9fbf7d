// Package geo holds a position, and its form in the User location element.
// 3GPP gives that element no octet layout that we know of, so ours is the text
// of a geo URI (RFC 5870), with the time of the fix as a parameter of our own.
package geo

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Position is a place on WGS 84.
type Position struct {
	Latitude  float64  `json:"latitude"`
	Longitude float64  `json:"longitude"`
	Altitude  *float64 `json:"altitude_m,omitempty"`
	Accuracy  float64  `json:"accuracy_m,omitempty"` // 0 if unknown
	Time      int64    `json:"time,omitempty"`       // Unix seconds of the fix; 0 for a fixed position
}

var errForm = errors.New("write latitude and longitude in degrees, and optionally metres of altitude, such as 48.2085,16.3731,170")

// Parse reads "latitude,longitude" or "latitude,longitude,altitude".
func Parse(text string) (*Position, error) {
	parts := strings.Split(text, ",")
	if len(parts) < 2 || len(parts) > 3 {
		return nil, errForm
	}
	var values [3]float64
	for i, part := range parts {
		var ok bool
		if values[i], ok = within(part, [...]float64{90, 180, 1e5}[i]); !ok {
			return nil, errForm
		}
	}
	p := &Position{Latitude: values[0], Longitude: values[1]}
	if len(parts) == 3 {
		p.Altitude = &values[2]
	}
	return p, nil
}

func within(text string, limit float64) (float64, bool) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return n, err == nil && n >= -limit && n <= limit
}

// String is the form that Parse reads; empty for nil.
func (p *Position) String() string {
	if p == nil {
		return ""
	}
	text := decimal(p.Latitude, 7) + "," + decimal(p.Longitude, 7)
	if p.Altitude != nil {
		text += "," + decimal(*p.Altitude, 1)
	}
	return text
}

func decimal(n float64, places int) string {
	return strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(n, 'f', places, 64), "0"), ".")
}

// Element returns the value of the User location element; nil for nil.
func (p *Position) Element() []byte {
	if p == nil {
		return nil
	}
	b := []byte("geo:" + p.String())
	if p.Accuracy > 0 {
		b = append(b, ";u="+decimal(p.Accuracy, 1)...)
	}
	if p.Time > 0 {
		b = fmt.Appendf(b, ";t=%d", p.Time)
	}
	return b
}

// FromElement returns nil for a location in any form but ours.
func FromElement(element []byte) *Position {
	text, ok := strings.CutPrefix(string(element), "geo:")
	parts := strings.Split(text, ";")
	p, err := Parse(parts[0])
	if !ok || err != nil {
		return nil
	}
	for _, part := range parts[1:] {
		name, value, _ := strings.Cut(part, "=")
		switch n, ok := within(value, 1<<40); {
		case !ok || n < 0:
		case name == "u":
			p.Accuracy = n
		case name == "t":
			p.Time = int64(n)
		}
	}
	return p
}
