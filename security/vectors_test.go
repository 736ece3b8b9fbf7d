package security

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
)

type octets []byte

func (o *octets) UnmarshalText(b []byte) (err error) {
	*o, err = hex.DecodeString(string(b))
	return err
}

func (o octets) number() uint32 { return binary.BigEndian.Uint32(o) }

type masterVector struct {
	TGK, RAND octets
	CSID      byte   `json:"cs_id"`
	CSBID     octets `json:"csb_id"`
	Key       octets `json:"master_key"`
	Salt      octets `json:"master_salt"`
}

func (v masterVector) verify(t *testing.T) {
	t.Helper()
	m := newDeriver(v.TGK, v.CSID, v.RAND).master(v.CSBID.number())
	if !bytes.Equal(m.key[:], v.Key) || !bytes.Equal(m.salt[:], v.Salt) {
		t.Errorf("CS ID %d: got %x, want %x %x", v.CSID, m, v.Key, v.Salt)
	}
}

func TestKeyDerivationVectors(t *testing.T) {
	var file struct {
		GUK []struct {
			GMK   octets
			GMKID octets `json:"gmk_id"`
			User  string `json:"user_uri"`
			GUKID octets `json:"guk_id"`
		} `json:"guk_id"`
		Master []masterVector `json:"srtp_master"`
		PRF    []struct{ Key, Label, Output octets }
	}
	check(t, json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/key_derivation.json"))), &file))
	if len(file.GUK) == 0 || len(file.Master) == 0 {
		t.Fatal("no cases")
	}
	for _, v := range file.GUK {
		if got := newDeriver(v.GMK, 0, nil).mki(v.GMKID.number(), v.User); got.gukID != v.GUKID.number() {
			t.Errorf("%s: GUK-ID %08x, want %x", v.User, got.gukID, v.GUKID)
		}
	}
	for _, v := range file.Master {
		v.verify(t)
	}
	for _, v := range file.PRF {
		got := newDeriver(v.Key, 0, nil).prf(v.Label)
		if n := min(len(got), len(v.Output)); !bytes.Equal(got[:n], v.Output[:n]) {
			t.Errorf("PRF %x, want %x", got, v.Output)
		}
	}
}

func TestPacketVectors(t *testing.T) {
	var file struct {
		Streams []struct {
			masterVector
			Name, Kind, Sender string
			MKI                octets
			CarriesROC         bool `json:"carries_roc"`
			Packets            []struct {
				ROC, Index       uint32
				Plain, Protected octets
			}
		}
	}
	check(t, json.Unmarshal(must(os.ReadFile(testenv.Vectors(t, "security/srtp_packets.json"))), &file))
	for _, v := range file.Streams {
		t.Run(v.Name, func(t *testing.T) {
			v.verify(t)
			first := v.Packets[0]
			st := Stream{SSRC: first.Plain[4:].number(), RTCPIndex: first.Index - 1}
			protect, unprotect := (*Sender).ProtectRTCP, (*Receiver).UnprotectRTCP
			if v.Kind == "rtp" {
				st = Stream{SSRC: first.Plain[8:].number(), ROC: first.ROC}
				protect, unprotect = (*Sender).ProtectRTP, (*Receiver).UnprotectRTP
			}
			var s *Sender
			var newReceiver func() *Receiver
			private := v.CSID < 4
			if private {
				key, service, role := PrivateKey{[16]byte(v.TGK), v.MKI.number(), v.RAND, v.CarriesROC}, Service(v.CSID/2), Role(v.CSID%2)
				s, newReceiver = must(NewPrivateSender(key, service, role, st)), func() *Receiver { return NewPrivateReceiver(key, service, role) }
			} else {
				key, service := GroupKey{GMK: [16]byte(v.TGK), ID: v.MKI.number(), RAND: v.RAND}, Service(v.CSID-4)
				s, newReceiver = must(NewGroupSender(key, v.Sender, service, st)), func() *Receiver { return NewGroupReceiver([]GroupKey{key}, service) }
			}
			present := newReceiver()
			for i, p := range v.Packets {
				if got, err := protect(s, nil, p.Plain); !bytes.Equal(got, p.Protected) {
					t.Errorf("protect %d: %x, %v", i, got, err)
				}
				receivers := []*Receiver{present}
				if v.CarriesROC || p.ROC == 0 {
					receivers = append(receivers, newReceiver()) // a late joiner
				}
				for _, r := range receivers {
					if got, err := unprotect(r, nil, p.Protected); !bytes.Equal(got, p.Plain) || !private && !r.MadeBy(r.Origin(), v.Sender) {
						t.Errorf("unprotect %d: %x, %v", i, got, err)
					}
				}
			}
		})
	}
	if len(file.Streams) == 0 {
		t.Fatal("no streams")
	}
}

// libsrtp has no RFC 4771 mode, so the test adds the carried ROC of zero.
func TestLibsrtpMakesTheSamePackets(t *testing.T) {
	launch := testenv.Tool(t, "gst-launch-1.0")
	if exec.Command(testenv.Tool(t, "gst-inspect-1.0"), "--exists", "srtpenc").Run() != nil {
		testenv.Skip(t, "GStreamer has no srtpenc; install gstreamer1.0-plugins-bad")
	}
	d := newDeriver(sampleKey.GMK[:], MCPTT.groupCSID(), sampleKey.RAND)
	id := d.mki(sampleKey.ID, alice)
	m := d.master(id.gukID)
	libsrtp := func(kind string, plain []byte) []byte {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		cmd := exec.CommandContext(ctx, launch, strings.Fields(fmt.Sprintf(
			"-q srtpenc name=e key=%x%x mki=%08x%08x rtp-cipher=aes-128-gcm rtcp-cipher=aes-128-gcm rtp-auth=null rtcp-auth=null "+
				"filesrc location=in ! application/x-%[5]s ! e.%[5]s_sink_0 e.%[5]s_src_0 ! filesink location=out",
			m.key, m.salt, id.gmkID, id.gukID, kind))...)
		cmd.Dir = t.TempDir()
		check(t, os.WriteFile(filepath.Join(cmd.Dir, "in"), plain, 0o600))
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return must(os.ReadFile(filepath.Join(cmd.Dir, "out")))
	}
	s, r := sender(alice, Stream{SSRC: 7}), receiver()
	theirs := append(libsrtp("rtp", rtpPacket(7, 100)), 0, 0, 0, 0)
	if ours := speech(s, 100); !bytes.Equal(ours, theirs) {
		t.Errorf("SRTP\nours   %x\ntheirs %x", ours, theirs)
	}
	expect(t, nil, r.UnprotectRTP, theirs)
	theirs = libsrtp("rtcp", rtcpPacket(7))
	if ours := control(s); !bytes.Equal(ours, theirs) {
		t.Errorf("SRTCP\nours   %x\ntheirs %x", ours, theirs)
	}
	expect(t, nil, r.UnprotectRTCP, theirs)
}
