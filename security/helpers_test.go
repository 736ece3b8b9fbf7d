package security

import (
	"encoding/binary"
	"errors"
	"testing"
)

const alice, bob = "sip:alice@example.org", "sip:bob@example.org"

// sampleKey is the key in testdata. Its GMK and ID look like numbers to YAML.
var sampleKey = GroupKey{
	GMK:  [16]byte{0, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88, 0x99, 0, 0x11, 0x22, 0x33, 0x44, 0x55},
	ID:   0x0123e567,
	RAND: []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func rtpPacket(ssrc uint32, seq uint16) []byte {
	b := binary.BigEndian.AppendUint16([]byte{0x80, 97}, seq)
	b = binary.BigEndian.AppendUint32(append(b, 0, 0, 0, 0), ssrc)
	return append(b, "sixty-one octets: as long as a frame of AMR-WB at 23.85 kb/s."...)
}

func rtcpPacket(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 204, 0, 3}, ssrc), "MCPT\x00\x02\x05\x00"...)
}

func sender(user string, st Stream) *Sender { return must(NewGroupSender(sampleKey, user, MCPTT, st)) }
func receiver() *Receiver                   { return NewGroupReceiver([]GroupKey{sampleKey}, MCPTT) }

func speech(s *Sender, seq uint16) []byte { return must(s.ProtectRTP(nil, rtpPacket(s.ssrc, seq))) }
func control(s *Sender) []byte            { return must(s.ProtectRTCP(nil, rtcpPacket(s.ssrc))) }

func expect(t testing.TB, want error, f func(dst, pkt []byte) ([]byte, error), pkt []byte) {
	t.Helper()
	if _, err := f(nil, pkt); !errors.Is(err, want) {
		t.Fatalf("packet %x: got %v, want %v", pkt, err, want)
	}
}
