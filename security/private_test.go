package security

import (
	"bytes"
	"fmt"
	"testing"
	"time"
)

var samplePCK = PrivateKey{PCK: sampleKey.GMK, ID: 0x1123e567, RAND: sampleKey.RAND}

func TestPrivateDirectionsAndServicesHaveTheirOwnKeys(t *testing.T) {
	s := must(NewPrivateSender(samplePCK, MCPTT, Initiator, RandomStream()))
	pkt := speech(s, 1)
	expect(t, ErrAuth, NewPrivateReceiver(samplePCK, MCPTT, Responder).UnprotectRTP, pkt)
	expect(t, ErrAuth, NewPrivateReceiver(samplePCK, MCVideo, Initiator).UnprotectRTP, pkt)
	expect(t, ErrUnknownKey, NewPrivateReceiver(samplePCK, MCPTT, 2).UnprotectRTP, pkt)
	expect(t, ErrUnknownKey, receiver().UnprotectRTP, pkt)
	r := NewPrivateReceiver(samplePCK, MCPTT, Initiator)
	expect(t, ErrUnknownKey, r.UnprotectRTP, rtpPacket(s.ssrc, 1))
	expect(t, ErrUnknownKey, r.UnprotectRTCP, rtcpPacket(s.ssrc))
	expect(t, nil, r.UnprotectRTP, pkt)
	if s.Rekey(sampleKey) == nil {
		t.Error("a private sender took a group key")
	}
	if text := fmt.Sprintf("%v %+v %#v %x", samplePCK, samplePCK, samplePCK, samplePCK); len(text) != 4*len(samplePCK.String())+3 {
		t.Errorf("printed %s", text)
	}
}

func TestPrivateReplayAcrossWraps(t *testing.T) {
	for _, carries := range []bool{false, true} {
		key := samplePCK
		key.CarriesROC = carries
		s, r := must(NewPrivateSender(key, MCPTT, Responder, RandomStream())), NewPrivateReceiver(key, MCPTT, Responder)
		floor := control(s)
		expect(t, nil, r.UnprotectRTCP, floor)
		expect(t, ErrReplay, r.UnprotectRTCP, floor)
		for index := 32767; index < 3<<16; index += 8192 {
			first, second := speech(s, uint16(index)), speech(s, uint16(index+1))
			expect(t, nil, r.UnprotectRTP, second)
			expect(t, nil, r.UnprotectRTP, first)
			expect(t, ErrReplay, r.UnprotectRTP, first)
		}
	}
}

func TestPrivateSSRCsAreBounded(t *testing.T) {
	r := NewPrivateReceiver(samplePCK, MCPTT, Initiator)
	for ssrc := range uint32(maxPrivateSSRCs + 1) {
		want := map[bool]error{true: ErrUnknownKey}[ssrc == maxPrivateSSRCs]
		expect(t, want, r.UnprotectRTP, speech(must(NewPrivateSender(samplePCK, MCPTT, Initiator, Stream{SSRC: ssrc})), 1))
	}
}

func FuzzPrivateReceiver(f *testing.F) {
	s := must(NewPrivateSender(samplePCK, MCPTT, Initiator, Stream{SSRC: 7}))
	voice, floor := speech(s, 1), control(s)
	f.Add(voice, false)
	f.Add(floor, true)
	f.Fuzz(func(t *testing.T, pkt []byte, carries bool) {
		key := samplePCK
		key.CarriesROC = carries
		r := NewPrivateReceiver(key, MCPTT, Initiator)
		_, errRTP := r.UnprotectRTP(nil, pkt)
		_, errRTCP := r.UnprotectRTCP(nil, pkt)
		if errRTP == nil && !bytes.HasPrefix(pkt, voice) || errRTCP == nil && !bytes.Equal(pkt, floor) {
			t.Error("accepted a packet that nobody sent")
		}
	})
}

func TestRekeyKeepsIndexesAndReplayRecords(t *testing.T) {
	next, s, r := NewGroupKey(), sender(alice, RandomStream()), receiver()
	old := control(s)
	expect(t, nil, r.UnprotectRTCP, old)
	check(t, s.Rekey(next))
	expect(t, ErrUnknownKey, r.UnprotectRTP, speech(s, 1))
	r.SetKeys([]GroupKey{next, sampleKey})
	expect(t, nil, r.UnprotectRTP, speech(s, 2))
	expect(t, ErrReplay, r.UnprotectRTCP, old)
	check(t, s.Rekey(sampleKey))
	expect(t, nil, r.UnprotectRTCP, control(s))
	r.SetKeys([]GroupKey{next})
	expect(t, ErrUnknownKey, r.UnprotectRTCP, control(s))
}

func TestSendingKey(t *testing.T) {
	at := func(s int64) time.Time { return time.Unix(s, 0) }
	keys := []GroupKey{{ID: 1, Expiry: at(30)}, {ID: 2, Activation: at(20), Expiry: at(40)}, {ID: 3, Activation: at(20), Expiry: at(50)}}
	for now, want := range map[int64]uint32{19: 1, 20: 2, 39: 2, 40: 3, 50: 0} {
		if got, ok := SendingKey(keys, at(now)); got.ID != want || ok != (want != 0) {
			t.Errorf("at %d: got %v, %v", now, got, ok)
		}
	}
}
