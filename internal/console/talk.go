package console

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"net/http"
	"net/netip"
	"time"

	"github.com/coder/websocket"

	"github.com/sidelink-gw/sidelink-gw/internal/dissect"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
)

const (
	maxTalkSockets = 16
	frameOctets    = 2 * media.FrameSamples
	// speechQueue frames may wait for a client; later ones are left out for it alone.
	speechQueue = 25
	// A client that answers no ping within pongLimit has gone, and its press ends.
	pingEvery, pongLimit = time.Second, 3 * time.Second
	// statusGap is the least time between two pushes of the status.
	statusGap = 50 * time.Millisecond
)

// order is a text message from the client.
type order struct {
	Action string `json:"action"`
	gateway.Command
	// Microphone says that the speech of a press comes through this socket.
	Microphone bool `json:"microphone"`
}

// news is a text message to the client. One of the first three is set.
type news struct {
	Status *gateway.Status `json:"status,omitempty"`
	Event  *event.Event    `json:"event,omitempty"`
	Error  string          `json:"error,omitempty"`
	// Text is the event in words; Fields are those of its message.
	Text   string      `json:"text,omitempty"`
	Fields [][2]string `json:"fields,omitempty"`
	// Downloads, in the first message, names those of capture and journal that the radio keeps.
	Downloads []string `json:"downloads,omitempty"`
}

// talker is one talk socket.
type talker struct {
	*api
	conn   *websocket.Conn
	source gateway.Source
	// held has the releases that it owes: for voice, and for video.
	held map[bool]gateway.Command
}

func (a *api) talk(w http.ResponseWriter, req *http.Request) {
	leave, ok := seat(w, a.talkers, "talk sockets")
	if !ok {
		return
	}
	defer leave()
	events, err := a.radio.Events.Subscribe(true)
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer events.Close()
	conn, err := websocket.Accept(w, req, nil)
	if err != nil {
		return // it has answered
	}
	conn.SetReadLimit(maxBody)
	t := &talker{api: a, conn: conn, source: gateway.Source(a.sources.Add(1)), held: map[bool]gateway.Command{}}
	speech := make(chan media.Frame, speechQueue)
	defer a.radio.Listen(func(f *media.Frame) {
		select {
		case speech <- *f:
		default:
		}
	})()
	ctx, cancel := context.WithCancel(req.Context())
	go func() { defer cancel(); t.write(ctx, events, speech) }()
	go func() { defer cancel(); t.ping(ctx) }()
	misfit := t.read(ctx)
	for _, release := range t.held {
		_ = a.radio.Do(release) // it fails only if the radio has stopped
	}
	if misfit { // only now, since this waits for the client's answer
		_ = conn.Close(websocket.StatusUnsupportedData, "speech comes in messages of 640 octets")
	}
	cancel()
	_ = conn.CloseNow()
}

// read returns when the socket fails, or at speech of the wrong size.
func (t *talker) read(ctx context.Context) (misfit bool) {
	var frame media.Frame
	for {
		kind, data, err := t.conn.Read(ctx)
		switch {
		case err != nil:
			return false
		case kind == websocket.MessageText:
			if err := t.obey(data); err != nil {
				_ = t.send(ctx, news{Error: err.Error()})
			}
		case len(data) == frameOctets:
			for i := range frame {
				frame[i] = int16(binary.LittleEndian.Uint16(data[2*i:]))
			}
			t.radio.Capture(t.source, &frame)
		default:
			return true
		}
	}
}

func (t *talker) obey(text []byte) error {
	var o order
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&o); err != nil {
		return err
	}
	cmd := o.Command
	cmd.Action, cmd.Owner = o.Action, uint64(t.source)
	if o.Microphone {
		cmd.Source = t.source
	}
	if cmd.Action == "press" || cmd.Action == "push" {
		video := cmd.Video || cmd.Action == "push"
		t.held[video] = gateway.Command{Action: "release", Video: video, Owner: cmd.Owner}
	}
	return t.radio.Do(cmd)
}

func (t *talker) ping(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pingEvery):
		}
		limited, cancel := context.WithTimeout(ctx, pongLimit)
		err := t.conn.Ping(limited)
		if cancel(); err != nil {
			return
		}
	}
}

func (t *talker) write(ctx context.Context, events *event.Subscription, speech <-chan media.Frame) {
	var downloads []string
	if s := t.settings; s.Capture != "" || s.Journal.Dir != "" && s.Journal.Capture {
		downloads = append(downloads, "capture")
	}
	if t.settings.Journal.Dir != "" {
		downloads = append(downloads, "journal")
	}
	refresh, hurried := time.NewTimer(0), true
	defer refresh.Stop()
	octets := make([]byte, frameOctets)
	for err := error(nil); err == nil; {
		select {
		case <-ctx.Done():
			return
		case f := <-speech:
			for i, sample := range f {
				binary.LittleEndian.PutUint16(octets[2*i:], uint16(sample))
			}
			err = t.conn.Write(ctx, websocket.MessageBinary, octets)
		case e, ok := <-events.C:
			if !ok {
				return
			}
			if !hurried {
				refresh.Reset(statusGap)
			}
			if hurried = true; e.Kind != event.Transition {
				err = t.send(ctx, news{Event: e, Text: e.String(), Fields: fieldsOf(e)})
			}
		case <-refresh.C:
			var status gateway.Status
			if status, err = t.radio.Status(); err == nil {
				err = t.send(ctx, news{Status: &status, Downloads: downloads})
			}
			downloads, hurried = nil, false
			refresh.Reset(time.Second)
		}
	}
}

// send needs no time limit: a client that does not read answers no ping.
func (t *talker) send(ctx context.Context, n news) error {
	text, err := json.Marshal(n)
	if err != nil {
		return err
	}
	return t.conn.Write(ctx, websocket.MessageText, text)
}

func fieldsOf(e *event.Event) (fields [][2]string) {
	if len(e.Octets) == 0 {
		return nil
	}
	address, _ := netip.ParseAddrPort(e.Address) // without a port the octets tell the protocol
	if messages, _ := dissect.Datagram(e.Octets, address.Port()); len(messages) > 0 {
		for _, f := range messages[0].Fields {
			fields = append(fields, [2]string{f.Name, f.Value})
		}
	}
	return fields
}
