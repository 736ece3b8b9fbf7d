// Package loop is the modem's work of each millisecond: it keeps the timing,
// follows the grants that it hears and sends those that it is given. It has no
// clock, socket or goroutine; its time is the device's count of samples.
package loop

import (
	"math/rand/v2"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/device"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/modemlink"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
)

// Lead is that of every Tick: four subframes for the device, and two for the gateway's answer.
const Lead = 6

// Gateway takes what the loop has to tell. It must not wait, or keep m.
type Gateway interface {
	Send(m *modemlink.Message) error
}

// Config is what a Loop is made of.
type Config struct {
	Pool   *lte.Pool
	Layer  phy.Layer
	Device device.Device
	Rand   *rand.Rand
	// FrequencyHz is the carrier's, or 0 if it has none.
	FrequencyHz float64
	// Count and Counters go on from those of an earlier Loop.
	Count    int64
	Counters modemlink.Counters
}

// Loop is one radio on one open device. For each subframe call Receive, then
// hand over what the gateway has said, then call Transmit and Process.
type Loop struct {
	pool     *lte.Pool
	layer    phy.Layer
	device   device.Device
	traits   device.Traits
	rand     *rand.Rand
	subframe int64 // its length in samples

	frequencyHz float64

	// The subframe last received.
	count       int64
	index       int
	start       int64
	samples     []complex64
	demodulated bool
	encoded     bool // one for sending, since it came

	stream   stream
	backlog  backlog
	sync     synchronizer
	receiver receiver
	sender   sender

	gateway  Gateway
	message  modemlink.Message
	counters modemlink.Counters
}

// New returns a Loop that has no gateway yet.
func New(c Config) *Loop {
	n := phy.SubframeSamples(c.Pool.PRBs)
	l := &Loop{
		pool: c.Pool, layer: c.Layer, device: c.Device, traits: c.Device.Traits(), rand: c.Rand, subframe: int64(n),
		frequencyHz: c.FrequencyHz, count: c.Count, index: c.Rand.IntN(lte.Cycle), counters: c.Counters,
		stream: newStream(c.Device, n), backlog: backlog{samples: make([]complex64, maxBacklog*n)},
		receiver: newReceiver(c.Pool, c.Layer), sender: sender{out: make([]complex64, n)},
	}
	l.sync = synchronizer{state: modemlink.Searching, searchUntil: l.count + leastSearch + l.rand.Int64N(leastSearch)}
	return l
}

// Attach changes the gateway, and forgets all that the last one asked for. With nil nothing is sent on the air.
func (l *Loop) Attach(g Gateway) {
	l.gateway = g
	l.sender.forget()
	l.receiver.filter = modemlink.Filter{}
	l.receiver.forget()
}

// Count is that of the subframe last received.
func (l *Loop) Count() int64 { return l.count }

// Receive waits for the next subframe. After an error the device is of no more use.
func (l *Loop) Receive() error {
	samples, start, lost, err := l.stream.next(l.slip())
	if err != nil {
		return err
	}
	l.samples, l.start, l.demodulated = samples, start, false
	l.index = l.indexAt(l.count + 1 + lost)
	l.count += 1 + lost
	return nil
}

// Process decodes the subframe, and ends it with a Tick.
func (l *Loop) Process() {
	deaf := l.stream.sentIn(l.start, l.start+l.subframe)
	switch {
	case deaf || l.sync.state == modemlink.Searching:
	case l.pool.IsSync(l.index):
		l.checkSync()
	default:
		l.findControl()
		l.receiveData()
	}
	l.passOccasions()
	l.search()
	l.keepState()
	l.tell(modemlink.Message{Kind: modemlink.KindTick, Tick: lte.Tick{Count: l.count, Index: l.index, Lead: Lead}})
}

// Report is the state after the last call.
func (l *Loop) Report() modemlink.Report {
	r := modemlink.Report{State: l.sync.state, CanSend: l.traits.CanSend, SLSSID: l.sync.id, OffsetHz: l.sync.offsetHz, Counters: l.counters}
	faults := l.device.Faults()
	r.Late += faults.Late
	r.Underflows += faults.Underflows
	// A device may show one overflow both ways.
	r.Overflows += max(faults.Overflows, l.stream.gaps)
	if l.count < l.sync.strangerUntil {
		r.Detail = "a radio with another bandwidth or other sync offsets is heard"
	}
	return r
}

func (l *Loop) indexAt(count int64) int {
	return int(modulo(int64(l.index)+count-l.count, lte.Cycle))
}

func modulo(a, n int64) int64 { return (a%n + n) % n }

// demodulate runs at most once in a subframe, and not in one that holds nothing for us.
func (l *Loop) demodulate() {
	if !l.demodulated {
		l.layer.Demodulate(l.samples, l.sync.offsetHz)
		l.demodulated = true
	}
}

func (l *Loop) tell(m modemlink.Message) {
	if l.gateway != nil {
		l.message = m
		_ = l.gateway.Send(&l.message) // its reader sees the end of the connection
	}
}
