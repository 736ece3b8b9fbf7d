package console

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

func TestAnUnfinishedRequestIsDroppedAndStreamsAreNot(t *testing.T) {
	alice := newTeam(t).add("alice")
	server := must(Listen(config.API{Listen: "127.0.0.1:0", Token: []byte(token)}, ""))
	defer server.Close()
	server.http.ReadTimeout /= 10
	server.http.WriteTimeout /= 10
	server.Serve(must(Handler(alice.Radio, alice.settings)), alice.Warn)
	client := NewClient(server.Address())
	client.Token = token
	stream := must(client.Events(t.Context(), false))
	defer stream.Close()
	socket := must((&member{t: t, server: server}).dial(http.Header{"Authorization": {"Bearer " + token}}))

	stranger := must(net.Dial("tcp", server.Address()))
	defer stranger.Close()
	check(t, stranger.SetDeadline(time.Now().Add(time.Minute)))
	fmt.Fprint(stranger, "POST /api/v1/press HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n")
	_, err := io.Copy(io.Discard, stranger)
	check(t, err)

	// Both streams are now older than the limits.
	check(t, alice.Do(gateway.Command{Action: "select", Group: "fire"}))
	for must(stream.Next()).Kind != event.Selected {
	}
	for text := []byte(nil); !strings.Contains(string(text), `"event":"`+string(event.Selected)); {
		_, text, err = socket.Read(t.Context())
		check(t, err)
	}
}

func TestMisshapenSpeechEndsThePressBeforeTheSocket(t *testing.T) {
	alice := newTeam(t).add("alice")
	socket := must(alice.dial(nil))
	alice.order(socket, `{"action": "press"}`)
	check(t, socket.Write(t.Context(), websocket.MessageBinary, []byte{0}))
	var err error
	for err == nil {
		_, _, err = socket.Read(t.Context())
	}
	if pressed := must(alice.Status()).Pressed; pressed || websocket.CloseStatus(err) != websocket.StatusUnsupportedData {
		t.Errorf("pressed is %v after %v", pressed, err)
	}
}
