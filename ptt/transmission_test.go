package ptt

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/monp"
)

func (r *txRadio) noticed(kind FloorNoticeKind) []FloorNotice {
	return slices.DeleteFunc(slices.Clone(r.notices), func(n FloorNotice) bool { return n.Kind != kind })
}

func (r *txRadio) want(t *testing.T, kind FloorNoticeKind, want ...FloorNotice) {
	t.Helper()
	for i := range want {
		want[i].Kind = kind
	}
	if got := r.noticed(kind); !slices.Equal(got, want) {
		t.Fatalf("%s: notices %+v, want %+v", r.cfg.User, got, want)
	}
}

func TestTransmissionSingleArbitrator(t *testing.T) {
	for _, yield := range []bool{false, true} {
		a := newTxAir(t, txConfig(2, false, yield), 2, 1, 1, 255, 0)
		a.press(0, 1, 2)
		a.want("ATlll")
		a.radios[2].want(t, FloorDenied, FloorNotice{User: "sip:0", Cause: floor.RejectLimitReached})
		a.press(3)
		a.want("AllTl")
		a.radios[1].want(t, FloorRevoked, FloorNotice{User: "sip:0", Cause: floor.RevokePreempted})
		if got, want := a.radios[4].Transmitters(), []Transmitter{{"sip:0", 0, 100, 2}, {"sip:3", 3, 103, 200}}; !slices.Equal(got, want) {
			t.Fatalf("transmitters %+v, want %+v", got, want)
		}
		for i, r := range a.radios {
			r.SetCallType(monp.EmergencyGroupCall, i == 4)
		}
		a.press(4) // the call type counts before priority, and the weakest is the arbitrator
		a.want("lllTA")
		a.release(4)
		a.want("lllAl")
		a.release(3)
		a.want(".....")
		a.radios[2].want(t, FloorIdle, FloorNotice{})
		a.radios[2].want(t, FloorTalkerGone,
			FloorNotice{User: "sip:1", SSRC: 1}, FloorNotice{User: "sip:0"}, FloorNotice{User: "sip:4", SSRC: 4}, FloorNotice{User: "sip:3", SSRC: 3})
	}
}

func TestTransmissionSelfArbitration(t *testing.T) {
	for _, yield := range []bool{false, true} {
		a := newTxAir(t, txConfig(2, true, yield), 2, 1, 1, 3)
		a.press(0, 1, 2)
		a.want("TTll")
		a.radios[2].want(t, FloorDenied, FloorNotice{Cause: floor.RejectLimitReached})
		a.press(3)
		a.want("TllT")
		a.radios[1].want(t, FloorRevoked, FloorNotice{User: "sip:3", SSRC: 3, Cause: floor.RevokePreempted})
		if len(a.radios[2].sent) > 0 {
			t.Errorf("a radio that outranks nobody sent %v", a.radios[2].sent)
		}
	}
}

func TestTransmissionHandOverTriesTheNextCandidate(t *testing.T) {
	a := newTxAir(t, txConfig(3, false, false), 1, 1, 2)
	a.press(0, 1, 2)
	a.delay = func(_, to int) time.Duration { return floorTick * time.Duration(min(1, 2-to)) }
	a.release(0)
	a.want("dTT")
	a.press(0) // waits for the hand-over
	a.run(200 * msec)
	a.want("TAT")
}

func TestTransmissionArbitratorVanishes(t *testing.T) {
	for _, yield := range []bool{false, true} {
		a := newTxAir(t, txConfig(3, false, yield), 1, 2, 1, 1)
		a.press(0, 1, 2)
		a.delay = func(from, _ int) time.Duration { return floorTick * time.Duration(min(1, from)) }
		a.run(3900 * msec)
		a.want("ATTl")
		a.radios[0].Stop(a.now)
		a.run(sec)
		a.want("_ATl")
		a.press(3)
		a.want("_ATT")
	}
}

func TestTransmissionSlowAnswersMakeNoSecondArbitrator(t *testing.T) {
	for seed := range uint64(100) {
		a := newTxAir(t, txConfig(2, false, false), 1, 1, 1)
		a.press(0)
		a.lossy(rand.New(rand.NewPCG(seed, 0)))
		a.press(1)
		a.run(sec)
		a.press(2)
		a.run(sec)
		a.want("ATl")
	}
}

func TestTransmissionLateJoinerLearnsWhoTransmits(t *testing.T) {
	a := newTxAir(t, txConfig(2, false, true), 1, 2, 1)
	r := a.radios[2]
	r.Stop(0)
	a.press(0, 1)
	a.run(5 * sec)
	r.Start(a.now, false, false)
	a.run(sec + floorTick)
	if got, want := r.Transmitters(), []Transmitter{{"sip:0", 0, 100, 1}, {"sip:1", 1, 101, 2}}; !slices.Equal(got, want) {
		t.Fatalf("transmitters %+v, want %+v", got, want)
	}
}

func TestTransmissionMediaKeepsItsSenderListed(t *testing.T) {
	a := newTxAir(t, txConfig(2, false, false), 1)
	r := a.radios[0]
	r.Video(0, 109)
	a.want(".")
	r.Media(0, 9, true)
	r.Receive(0, &floor.Message{Type: floor.TransmissionArbitrationTaken, SSRC: 9, UserID: "sip:9", Present: floor.HasVideoSSRC, VideoSSRC: 109})
	r.want(t, FloorTalker, FloorNotice{SSRC: 9}, FloorNotice{SSRC: 9, User: "sip:9"})
	r.Video(3*sec, 109)
	r.Advance(6 * sec)
	a.want("l")
	r.Receive(6*sec, &floor.Message{Type: floor.TransmissionRelease, SSRC: 9})
	if !r.Media(6*sec+299*msec, 9, false) {
		t.Error("dropped the end of the transmission")
	}
	r.Receive(6*sec+299*msec, &floor.Message{Type: floor.Taken, SSRC: 9})
	a.want(".")
}

func TestTransmissionTimeLimit(t *testing.T) {
	cfg := txConfig(2, false, true)
	cfg.MaxDuration = 10 * sec
	a := newTxAir(t, cfg, 1, 1)
	r := a.radios[0]
	r.Start(0, true, true)
	a.run(7 * sec)
	r.want(t, FloorWarning, FloorNotice{})
	a.press(1)
	a.run(3 * sec)
	r.want(t, FloorTimeUp, FloorNotice{})
	a.want("lA")
	a.press(0)
	a.want("TA")
}

func TestTransmissionPrivateAndBroadcast(t *testing.T) {
	cfg := txConfig(1, false, true)
	cfg.CallType = monp.PrivateCall
	a := newTxAir(t, cfg, 1, 1)
	a.radios[1].Start(0, false, true)
	a.run(10 * msec)
	a.want("lA")
	a.press(0)
	a.radios[0].want(t, FloorDenied, FloorNotice{User: "sip:1", SSRC: 1, Cause: floor.RejectLimitReached})

	cfg.CallType, cfg.Limit = monp.BroadcastGroupCall, 2
	a = newTxAir(t, cfg, 1, 1)
	if r := a.radios[1]; r.Press(0) == nil || len(r.sent) > 0 {
		t.Error("a listener of a broadcast may ask to transmit")
	}
	a.press(0)
	a.radios[1].Start(a.now, true, false)
	a.press(1)
	a.radios[1].want(t, FloorDenied, FloorNotice{Cause: floor.DenyReceiveOnly})
}

// TestTransmissionSurvivesAnyMessages also shows that the tables are bounded.
func TestTransmissionSurvivesAnyMessages(t *testing.T) {
	types := floor.Types()
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := newTxAir(t, txConfig(rng.IntN(10), seed%2 == 0, seed%3 > 0), 1)
		r, others := a.radios[0], 2+rng.IntN(3)*rng.IntN(100)
		for range 2000 {
			who := func() uint32 { return uint32(rng.IntN(others)) }
			r.Receive(a.now, &floor.Message{
				Type: types[rng.IntN(len(types))], SSRC: who(), PartySSRC: who(), UserID: fmt.Sprint("sip:", who()),
				Present: floor.FieldSet(rng.Uint32()), Priority: uint8(rng.IntN(3)), Indicator: floor.Indicator(rng.Uint32()),
			})
			switch rng.IntN(20) {
			case 0:
				r.Start(a.now, rng.IntN(2) == 0, true)
			case 1:
				r.Release(a.now)
			case 2, 3, 4:
				r.Media(a.now, who(), false)
			case 5, 6:
				a.run(floorTick * time.Duration(rng.IntN(20)))
			}
			if len(r.peers) > txMaxPeers || len(r.senders) > txMaxSenders || len(r.answers) > txMaxSenders {
				t.Fatalf("seed %d: %d peers, %d senders, %d answers", seed, len(r.peers), len(r.senders), len(r.answers))
			}
		}
		for ssrc := range uint32(200) {
			r.Media(a.now, 1000+ssrc, false)
		}
		if len(r.peers) != txMaxPeers || len(r.Transmitters()) != txMaxSenders {
			t.Fatalf("seed %d: %d peers, %d senders", seed, len(r.peers), len(r.senders))
		}
	}
}

func BenchmarkTransmissionMedia(b *testing.B) {
	r := newTxAir(b, txConfig(2, false, true), 1).radios[0]
	b.ReportAllocs()
	for b.Loop() {
		r.Media(0, 9, false)
	}
}
