package ptt_test

import (
	"fmt"

	"github.com/sidelink-gw/sidelink-gw/codec/monp"
	"github.com/sidelink-gw/sidelink-gw/ptt"
)

// callPrinter is a host that prints what a radio would do.
type callPrinter struct{ now ptt.Time }

func (p *callPrinter) Send(_ ptt.CallKey, m *monp.Message) { fmt.Println(p.now.Mono, m.Type) }
func (p *callPrinter) Offer(ptt.CallKey) string            { return "v=0\r\n" }
func (p *callPrinter) Usable(ptt.CallKey, string) bool     { return true }
func (p *callPrinter) Answer(ptt.CallKey, string) (string, monp.Reason, bool) {
	return "v=0\r\n", 0, true
}
func (p *callPrinter) Location() []byte                        { return nil }
func (p *callPrinter) MediaUp(c ptt.Call)                      { fmt.Println(p.now.Mono, "in a call of", c.Originator) }
func (p *callPrinter) MediaDown(ptt.CallKey)                   {}
func (p *callPrinter) Transition(ptt.CallKey, *ptt.Transition) {}
func (p *callPrinter) Notify(ptt.Notice)                       {}

// Nobody answers alice's probes, so she creates the call.
func ExampleClient() {
	const group = "sip:fire@example.org"
	host := &callPrinter{}
	client := ptt.NewClient(ptt.Config{User: "sip:alice@example.org", Groups: []ptt.GroupConfig{{ID: group}}}, host)
	if err := client.StartCall(host.now, group, monp.BasicGroupCall); err != nil {
		fmt.Println(err)
		return
	}
	for !client.Calls()[0].Established {
		host.now.Mono = client.Deadline()
		client.Advance(host.now)
	}
	// Output:
	// 0s GROUP CALL PROBE
	// 40ms GROUP CALL PROBE
	// 80ms GROUP CALL PROBE
	// 120ms GROUP CALL PROBE
	// 150ms GROUP CALL ANNOUNCEMENT
	// 150ms in a call of sip:alice@example.org
}
