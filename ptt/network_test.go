package ptt

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
)

// networkLog writes >message for what is sent and !message for what is shown.
type networkLog []string

func (l *networkLog) add(mark string, m *floor.Message) {
	*l = append(*l, mark+strings.ReplaceAll(strings.TrimPrefix(m.Type.String(), "Floor "), " ", ""))
}
func (l *networkLog) Send(m *floor.Message)   { l.add(">", m) }
func (l *networkLog) Notify(m *floor.Message) { l.add("!", m) }

// TestNetworkTables runs scripts, in which each input is followed by all its
// outputs, and wants every row taken.
func TestNetworkTables(t *testing.T) {
	const (
		asking  = "up press >Request "
		talking = asking + "Granted !Granted "
		queued  = asking + "Position !QueuePositionInfo "
		leaving = talking + "release >Release "
	)
	seen := map[*Transition]bool{}
	types := map[string]floor.Type{"Granted": floor.Granted, "Taken": floor.Taken, "Idle": floor.Idle,
		"Deny": floor.Deny, "Revoke": floor.Revoke, "Position": floor.QueuePositionInfo}
	for _, script := range []string{
		"up Idle !Idle Idle Taken !Taken Taken rtp timer !Idle rtp timer rtp !Taken stop timer Idle",
		"up Taken#9 !Taken Idle#8 Idle#10 !Idle",
		"up Granted >Release", "up Revoke >Release", "up Position >Release",
		"implicit Idle !Idle >Request Idle Granted !Granted", "implicit timer >Request",
		asking + "timer >Request timer >Request timer !Deny timer",
		asking + "press urgent >Request Taken !Taken Deny !Deny",
		asking + "Taken !Deny !Taken", asking + "release >Release", asking + "stop timer",
		"up Taken !Taken wait press >Request timer !Idle", asking + "rtp !Taken",
		asking + "Granted? >Ack !Granted Granted? >Ack timer stop",
		talking + "Revoke !Revoke >Release Idle !Idle timer", talking + "Idle !Revoke !Idle", talking + "Taken !Revoke !Taken",
		leaving + "timer >Release timer >Release timer timer", leaving + "Taken !Taken", leaving + "rtp !Taken",
		leaving + "press >Request", leaving + "stop timer",
		queued + "Taken !Taken rtp timer !Idle Granted !Granted", queued + "Deny !Deny", queued + "Idle !Deny !Idle",
		queued + "Taken !Taken wait release >Release timer !Idle", queued + "urgent >Request", queued + "stop",
		queued + "ask >QueuePositionRequest Position !QueuePositionInfo timer",
		queued + "ask >QueuePositionRequest timer >QueuePositionRequest timer >QueuePositionRequest timer !Deny >Release",
	} {
		var log networkLog
		var now time.Duration
		f := NewNetworkFloor(false, &log)
		for _, word := range strings.Fields(script) {
			if word[0] == '>' || word[0] == '!' {
				continue
			}
			log = append(log, word)
			switch word {
			case "up", "implicit":
				f.Start(now, word == "implicit", 0)
			case "press":
				f.Press(now, 0)
			case "urgent":
				f.Press(now, 9)
			case "release":
				f.Release(now)
			case "ask":
				f.AskPosition(now)
			case "rtp":
				f.Media(now)
			case "stop":
				f.Stop(now)
			case "wait":
				now += 3500 * time.Millisecond
			case "timer":
				if now += time.Second; f.Deadline() != Never {
					now = f.Deadline()
				}
				f.Advance(now)
			default:
				name, number, numbered := strings.Cut(strings.TrimSuffix(word, "?"), "#")
				m := &floor.Message{Type: types[name], AckRequired: strings.HasSuffix(word, "?")}
				if numbered {
					m.Present, m.Sequence = floor.HasSequence, map[string]uint16{"8": 65535, "9": 0, "10": 1}[number]
				}
				f.Receive(now, m)
			}
			seen[f.taken] = true
		}
		if got := strings.Join(log, " "); got != script {
			t.Errorf("got  %s\nwant %s", got, script)
		}
	}

	var p PreEstablished
	for i, step := range []struct {
		message           mcpc.Type
		verdict           mcpc.ReasonCode
		asked, ack, inUse bool
	}{
		{mcpc.Connect, mcpc.NotAccepted, false, true, false}, {mcpc.Disconnect, 0, true, true, false},
		{mcpc.Connect, 0, false, true, true}, {mcpc.Connect, 0, false, false, true}, {mcpc.Connect, 0, true, true, true},
		{mcpc.Connect, mcpc.Busy, true, true, true}, {mcpc.Disconnect, 0, false, false, false},
	} {
		ack := p.Receive(&mcpc.Message{Type: step.message, AckRequired: step.asked}, step.verdict)
		if seen[p.taken] = true; (ack != nil) != step.ack || ack != nil && ack.Reason != step.verdict || p.InUse() != step.inUse {
			t.Errorf("step %d: %+v, in use %v", i, ack, p.InUse())
		}
	}
	for i, step := range []func(){p.Referred, p.Left} {
		step()
		if seen[p.taken] = true; p.InUse() != (i == 0) {
			t.Errorf("%v", *p.taken)
		}
	}
	for _, tr := range slices.Concat(networkFloorTable.transitions, preEstablishedTable.transitions) {
		if !seen[tr] {
			t.Errorf("not taken: %v", *tr)
		}
	}
}
