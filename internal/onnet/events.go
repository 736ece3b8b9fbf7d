package onnet

import (
	"errors"
	"net/netip"
	"sync"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/codec/sdp"
)

// Handlers are told what happens. Any may be nil. They run one at a time, in
// order, on a goroutine of the client's, and may call any method but Close.
type Handlers struct {
	Registration func(Registration)
	Call         func(Call)
	Floor        func(Floor)
	// RTP gets another user's speech, verified and decrypted. The packet is the handler's to keep.
	RTP func(group string, p *rtp.Packet)
	// Message gets every SIP, floor control and MCPC message but the keep-alives.
	Message func(Message)
}

// Errors of the methods, and reasons in a Call or a Registration. A server's
// refusal is a *mcsip.Refusal.
var (
	ErrUnknownGroup  = errors.New("not one of the on-network groups")
	ErrNotRegistered = errors.New("not registered with the server")
	ErrInCall        = errors.New("the group already has a call")
	ErrNoCall        = errors.New("the group has no call")
	ErrNoFloor       = errors.New("the floor is not ours")
	ErrLost          = errors.New("the server does not answer")
	ErrReleased      = errors.New("released by the server")
)

// Registration reports that the client is ready for calls, or why it is not.
// The same failure is reported once.
type Registration struct {
	Registered     bool
	PreEstablished bool // the pre-established session is up
	// Err says why the client is not registered, or has no pre-established session.
	Err error
}

// Type is the kind of a call. The zero value is a normal one.
type Type struct {
	Emergency, ImminentPeril, Broadcast bool
	Alert                               bool // with Emergency: the user also raises an alert
	// Temporary is the server's to say: the group is a regroup.
	Temporary bool
}

// Options go with a request for a call.
type Options struct {
	Type Type
	// Talk also asks for the floor, at Priority if that is not 0.
	Talk     bool
	Priority uint8
}

// CallEvent is what happened to a call.
type CallEvent uint8

// The events of a call. Each call that was asked for or established ends with one Ended.
const (
	Established CallEvent = iota + 1
	Changed               // its Type
	Notified              // it went ahead without the members in Absent
	Refused               // a change of type failed, and the call goes on
	Ended
)

func (e CallEvent) String() string {
	return [...]string{"none", "established", "changed", "notified", "refused", "ended"}[e]
}

// Call is a call as it stands after an event.
type Call struct {
	Event          CallEvent
	Group          string
	Session        string // the MCPTT session identity, for Rejoin
	Caller         string // who called, or last changed the type; empty if withheld
	Incoming       bool
	PreEstablished bool
	Type           Type
	Format         sdp.Format // of the RTP payloads, both ways
	Warning        string     // the server's warning text on a call that went ahead
	Absent         []string
	// Err goes with Refused and Ended. It is nil after Leave; else ErrReleased,
	// ErrLost, a *mcsip.Refusal or another failure.
	Err error
}

// FloorEvent is what happened to a call's floor.
type FloorEvent uint8

// The events of a floor.
const (
	Granted FloorEvent = iota + 1 // Send may be called
	Taken                         // by Talker; a request of ours stands until Denied
	Idle
	Denied  // our request is over: refused, overtaken or unanswered
	Revoked // Send fails from now on
	Queued
)

func (e FloorEvent) String() string {
	return [...]string{"none", "granted", "taken", "idle", "denied", "revoked", "queued"}[e]
}

// Floor is an event of a call's floor.
type Floor struct {
	Event    FloorEvent
	Group    string
	Talker   string // with Taken; empty if unknown
	SSRC     uint32 // the talker's, with Taken; 0 if unknown
	Priority uint8  // with Granted, and with Taken if the server says
	Position uint8  // with Queued
	Cause    uint16 // with Denied and Revoked: floor.Deny… or floor.Revoke…; 0 if unanswered
	Phrase   string
}

// Message is one message to or from the server.
type Message struct {
	Sent          bool
	Protocol      string // "SIP", "MCPT" or "MCPC"
	Name          string // "INVITE", "200 OK (INVITE)", "Floor Taken", "Connect"
	Group         string // empty if unknown
	Local, Remote netip.AddrPort
	Data          []byte // as on the wire, inside any TLS or SRTCP; credentials are blanked
}

// With this many events waiting for the handlers, speech and traces are
// dropped, and then all that the server sends.
const (
	busyQueue = 1024
	fullQueue = 4096
)

// queue runs the handlers outside the client's lock.
type queue struct {
	mu      sync.Mutex
	waiting []func()
	wake    chan struct{}
}

func (q *queue) length() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting)
}

func post[E any](q *queue, handler func(E), event E) {
	if handler == nil {
		return
	}
	q.mu.Lock()
	q.waiting = append(q.waiting, func() { handler(event) })
	q.mu.Unlock()
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// run returns when stop is closed and the queue is empty.
func (q *queue) run(stop <-chan struct{}) {
	for stopped := false; !stopped; {
		select {
		case <-q.wake:
		case <-stop:
			stopped = true
		}
		q.mu.Lock()
		batch := q.waiting
		q.waiting = nil
		q.mu.Unlock()
		for _, f := range batch {
			f()
		}
	}
}
