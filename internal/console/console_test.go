package console

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
	"github.com/sidelink-gw/sidelink-gw/security"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type team struct {
	*testing.T
	link  *memory.Link
	key   security.GroupKey
	count byte
}

func newTeam(t *testing.T) *team {
	return &team{T: t, link: memory.NewLink(), key: security.NewGroupKey()}
}

type member struct {
	*gateway.Radio
	t        *testing.T
	settings *config.Settings
	server   *Server
	events   *event.Subscription
}

func (t *team) add(name string, changes ...func(*config.Settings)) *member {
	t.count++
	s, g := config.Default(), config.DefaultGroup()
	g.ID, g.Address, g.Keys = "sip:fire@x.org", netip.MustParseAddr("239.255.0.1"), []security.GroupKey{t.key}
	s.User, s.Radio.Address, s.Groups = "sip:"+name+"@x.org", netip.AddrFrom4([4]byte{127, 0, 0, t.count}), []config.Group{g}
	s.Audio.Codec, s.Audio.MinDelay, s.StateDir, s.API.Listen = media.L16, 300*time.Millisecond, t.TempDir(), "127.0.0.1:0"
	for _, change := range changes {
		change(&s)
	}
	m := &member{t: t.T, settings: &s, server: must(Listen(s.API, s.StateDir))}
	m.Radio = gateway.NewRadio(&s, gateway.Devices{Bearer: t.link.Attach(s.Radio.Address), Recording: slices.Repeat([]int16{1000}, 10*media.SampleRate)})
	m.events = must(m.Events.Subscribe(false))
	m.server.Serve(must(Handler(m.Radio, &s)), m.Warn)
	check(t, m.Start())
	t.Cleanup(func() {
		m.server.Close()
		check(t, m.Stop())
	})
	return m
}

func (m *member) await(kind event.Kind) *event.Event {
	m.t.Helper()
	for timeout := time.After(time.Minute); ; {
		select {
		case e := <-m.events.C:
			if e.Kind == kind {
				return e
			}
		case <-timeout:
			m.t.Fatalf("%s had no %s", m.settings.User, kind)
		}
	}
}

func (m *member) get(path string) (int, string) {
	resp := must(http.Get(m.server.URL() + path)) //nolint:bodyclose // closed below
	defer resp.Body.Close()
	return resp.StatusCode, string(must(io.ReadAll(resp.Body)))
}

func (m *member) dial(header http.Header) (*websocket.Conn, error) {
	conn, _, err := websocket.Dial(m.t.Context(), m.server.URL()+"api/v1/talk", &websocket.DialOptions{HTTPHeader: header}) //nolint:bodyclose // Dial closes it
	if err == nil {
		m.t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, err
}

func (m *member) order(conn *websocket.Conn, text string) {
	check(m.t, conn.Write(m.t.Context(), websocket.MessageText, []byte(text)))
}

const token = "0123456789abcdef"

func TestGuard(t *testing.T) {
	local, open := config.API{Listen: "127.0.0.1:80"}, config.API{Listen: "0.0.0.0:80", Token: []byte(token), Hosts: []string{"radio1.lab"}}
	bearer := "Authorization: Bearer " + token
	for _, c := range []struct {
		api          config.API
		url, headers string
		want         int
	}{
		{local, "localhost/api/v1/press", "Origin: http://localhost|Sec-Fetch-Site: same-origin", 200},
		{local, "[::1]:80/api/v1/press", "", 200},
		{local, "rebound.example/api/v1/press", "Origin: http://rebound.example", 403},
		{local, "10.0.0.1/", "", 403},
		{local, "localhost/api/v1/press", "Origin: http://localhost:81", 403},
		{local, "localhost/api/v1/press", "Origin: null", 403},
		{local, "localhost/api/v1/video", "Sec-Fetch-Site: cross-site", 403},
		{local, "localhost/", "Sec-Fetch-Site: cross-site", 200},
		{open, "10.0.0.1/api/v1/status", "", 401},
		{open, "10.0.0.1/metrics", bearer + "x", 401},
		{open, "10.0.0.1/api/v1/status", "Cookie: sidelink-80=", 401},
		{open, "10.0.0.1/api/v1/status", bearer, 200},
		{open, "radio1.lab/metrics", bearer, 200},
		{open, "rebound.example/metrics", bearer, 403},
		{open, "10.0.0.1/healthz", "", 200},
	} {
		req, w := httptest.NewRequest("GET", "http://"+c.url, nil), httptest.NewRecorder()
		for header := range strings.SplitSeq(c.headers, "|") {
			name, value, _ := strings.Cut(header, ": ")
			req.Header.Set(name, value)
		}
		if newGuard(c.api).protect(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(w, req); w.Code != c.want {
			t.Errorf("%s with %q: %d, want %d", c.url, c.headers, w.Code, c.want)
		}
	}
}

func TestEveryRouteButHealthNeedsTheToken(t *testing.T) {
	alice := newTeam(t).add("alice", func(s *config.Settings) { s.API.Token = []byte(token) })
	for _, r := range (&api{meter: serveFile("")}).routes() {
		for _, path := range []string{r.path, strings.Replace(r.path, "a", "%61", 1), "/page/.." + r.path} {
			resp := must(http.DefaultClient.Do(must(http.NewRequest(r.method, strings.TrimSuffix(alice.server.URL(), "/")+path, nil)))) //nolint:bodyclose // closed below
			if _ = resp.Body.Close(); resp.StatusCode != http.StatusUnauthorized && r.path != "/healthz" {
				t.Errorf("%s: %s", path, resp.Status)
			}
		}
	}
}

func TestTLSWithAPinnedCertificate(t *testing.T) {
	team := newTeam(t)
	secure := func(s *config.Settings) { s.API.TLS, s.API.Token = true, []byte(token) }
	alice, bob := team.add("alice", secure), team.add("bob", secure)
	alice.settings.API.Listen, bob.settings.API.Listen = alice.server.Address(), alice.server.Address()
	_, err := must(OwnClient(alice.settings)).Status(t.Context())
	check(t, err)
	for want, c := range map[string]*Client{"answers, but its certificate is not the one": must(OwnClient(bob.settings)), "--cert": NewClient(alice.server.URL()), "https://": NewClient(alice.server.Address())} {
		if _, err := c.Status(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSpeechCrossesTwoSocketsAndAPressEndsWithItsOwn(t *testing.T) {
	team := newTeam(t)
	alice, bob := team.add("alice"), team.add("bob")
	if _, err := alice.dial(http.Header{"Origin": {"http://other.example"}}); err == nil {
		t.Error("a socket from another origin was taken")
	}
	mouth, bystander, ear := must(alice.dial(nil)), must(alice.dial(nil)), must(bob.dial(nil))
	go func() {
		for _, _, err := mouth.Read(t.Context()); err == nil; _, _, err = mouth.Read(t.Context()) {
		}
	}()
	frame := must(binary.Append(nil, binary.LittleEndian, slices.Repeat([]int16{0x1234}, media.FrameSamples)))
	alice.order(mouth, `{"action": "press", "microphone": true}`)
	alice.await(event.FloorGranted)
	check(t, mouth.Write(t.Context(), websocket.MessageBinary, frame))
	for heard, decoded := false, false; !heard || !decoded; {
		kind, data, err := ear.Read(t.Context())
		check(t, err)
		var n news
		heard = heard || kind == websocket.MessageBinary && bytes.Equal(data, frame)
		decoded = decoded || json.Unmarshal(data, &n) == nil && slices.Contains(n.Fields, [2]string{"user_id", "sip:alice@x.org"})
	}
	alice.order(bystander, `{"action": "release"}`)
	alice.order(bystander, `{"action": "position", "position": "1,2"}`)
	for data := []byte(nil); !bytes.Contains(data, []byte("latitude")); {
		_, data, _ = bystander.Read(t.Context())
	}
	if !must(alice.Status()).Pressed {
		t.Error("another socket released the press")
	}
	check(t, mouth.CloseNow())
	alice.await(event.Released)
	bob.await(event.FloorIdle)
}

func TestAPressEndsWhenItsClientFallsSilent(t *testing.T) {
	alice := newTeam(t).add("alice")
	alice.order(must(alice.dial(nil)), `{"action": "press"}`) // and it never reads, so it answers no ping
	alice.await(event.Released)
}

func TestFiftyEventClientsAndAStalledOneCostNoSpeech(t *testing.T) {
	team := newTeam(t)
	alice, bob := team.add("alice"), team.add("bob")
	stalled := must(net.Dial("tcp", bob.server.Address()))
	defer stalled.Close()
	fmt.Fprint(stalled, "GET /api/v1/events?detail=true HTTP/1.1\r\nHost: localhost\r\n\r\n")
	must(stalled.Read(make([]byte, 1)))
	// Enough to fill its socket and then its queue.
	for range 2000 {
		bob.Events.Publish(&event.Event{Kind: event.Sent, Octets: make([]byte, 8000)})
	}
	var clients sync.WaitGroup
	for range 49 {
		stream := must(NewClient(bob.server.Address()).Events(t.Context(), true))
		clients.Go(func() {
			defer stream.Close()
			for must(stream.Next()).Kind != event.ListenEnded {
			}
		})
	}
	frames := make(chan struct{}, 1000)
	defer bob.Listen(func(*media.Frame) { frames <- struct{}{} })()
	check(t, alice.Do(gateway.Command{Action: "press"}))
	for range 100 {
		<-frames
		check(t, bob.Do(gateway.Command{Action: "select", Group: "fire"})) // an event for all of them with each frame
	}
	check(t, alice.Do(gateway.Command{Action: "release"}))
	if sent, heard := alice.await(event.TalkEnded).Burst, bob.await(event.ListenEnded).Burst; heard.Frames != sent.Frames || heard.Lost+sent.Lost > 0 {
		t.Errorf("sent %+v, heard %+v", sent, heard)
	}
	clients.Wait()
}

func TestHealthAndDownloads(t *testing.T) {
	alice := newTeam(t).add("alice", func(s *config.Settings) { s.Journal.Dir = t.TempDir() })
	alice.SetMicrophone(errors.New("card 3 is gone"))
	if code, text := alice.get("healthz"); code != 503 || text != "no microphone\n" {
		t.Errorf("healthz: %d %q", code, text)
	}
	if code, _ := alice.get("api/v1/capture"); code != 404 {
		t.Errorf("with no capture: %d", code)
	}
	for _, name := range []string{"00000001-ab.jsonl", "00000002-ab.pcapng", "00000003-ab.pcapng", "fire.key"} {
		check(t, os.WriteFile(filepath.Join(alice.settings.Journal.Dir, name), []byte(name[7:8]), 0o600))
	}
	_, capture := alice.get("api/v1/capture")
	_, journal := alice.get("api/v1/journal")
	if archive := must(zip.NewReader(strings.NewReader(journal), int64(len(journal)))); capture != "23" || len(archive.File) != 3 {
		t.Errorf("the capture is %q, and the journal has %d files", capture, len(archive.File))
	}
}
