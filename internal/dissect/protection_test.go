package dissect

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func expectFields(t *testing.T, d *Dissector, packet []byte, want ...codec.Field) {
	t.Helper()
	messages, err := d.Datagram(packet, 0)
	if err != nil || len(messages) != 1 {
		t.Fatalf("%x: %v, %v", packet, messages, err)
	}
	for _, f := range want {
		if !slices.Contains(messages[0].Fields, f) {
			t.Fatalf("%x: %v lacks %v", packet, messages[0], f)
		}
	}
}

func TestOutsidePacketsAreNamedProtected(t *testing.T) {
	data, err := os.ReadFile(testenv.Vectors(t, "security/srtp_packets.json"))
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Streams []struct {
			Name, MKI string
			Packets   []struct{ Protected string }
		}
	}
	if err := json.Unmarshal(data, &file); err != nil || len(file.Streams) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, s := range file.Streams {
		t.Run(s.Name, func(t *testing.T) {
			var d Dissector
			for _, p := range s.Packets {
				expectFields(t, &d, octets(p.Protected), flag("encrypted", true), text("mki", s.MKI))
			}
		})
	}
}

func TestSpeechIsToldFromCiphertext(t *testing.T) {
	formats := []media.Format{{Codec: media.L16}, {Codec: media.L16, FramesPerPacket: 2}}
	for mode := range 9 {
		formats = append(formats, media.Format{Mode: mode}, media.Format{Mode: mode, OctetAlign: true, FramesPerPacket: 3})
	}
	key := security.GroupKey{ID: 0x01020304, GMK: [16]byte{1}, RAND: make([]byte, 16)}
	random := rand.New(rand.NewPCG(1, 1))
	for _, format := range formats {
		t.Run(format.Codec.String(), func(t *testing.T) {
			if err := format.Codec.Available(); err != nil {
				testenv.Skip(t, err.Error())
			}
			format.PayloadType = 96
			talker, err := media.NewSender(format, 7, 0, 0)
			if err != nil {
				t.Fatal(err)
			}
			defer talker.Close()
			cipher, err := security.NewGroupSender(key, "sip:a@x", security.MCPTT, security.Stream{SSRC: 7})
			if err != nil {
				t.Fatal(err)
			}
			talker.Begin(0)
			var plainCall, protectedCall Dissector
			for range 30 {
				var noise media.Frame
				for i := range noise {
					noise[i] = int16(random.Uint32())
				}
				plain := talker.Encode(&noise)
				if plain == nil {
					continue
				}
				protected, err := cipher.ProtectRTP(nil, plain)
				if err != nil {
					t.Fatal(err)
				}
				size := number("payload_size", len(plain)-rtpHeaderSize)
				expectFields(t, &plainCall, plain, flag("encrypted", false), size)
				expectFields(t, new(Dissector), plain, flag("encrypted", false), size)
				expectFields(t, &protectedCall, protected, flag("encrypted", true), size)
				expectFields(t, &protectedCall, protected, flag("encrypted", true), size) // "-i any" sees a packet twice
			}
		})
	}
}

func TestGMKIDWithAnotherPurposeTag(t *testing.T) {
	const mki = "deadbeefd2222222"
	var d Dissector
	for _, packet := range []string{
		"82cc0002 00000007 aabbccdd" + tag + "80000005" + mki,
		"80600001 00000140 00000007 aabb" + tag + mki + "00000000",
	} {
		expectFields(t, &d, octets(packet), flag("encrypted", true), text("mki", mki))
	}
}

func TestStreamTableIsBounded(t *testing.T) {
	var d Dissector
	for ssrc := range uint32(2*maxStreams + 1) {
		expectFields(t, &d, be.AppendUint32(octets("80600001 00000140"), ssrc), number("ssrc", ssrc))
	}
	if len(d.streams) > maxStreams {
		t.Errorf("%d streams", len(d.streams))
	}
}
