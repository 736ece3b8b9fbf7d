package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/h264"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const (
	alice = iota
	bob
	carol
)

var names = [...]string{"alice", "bob", "carol"}

const captureName, framesName = "capture.pcapng", "pc5.pcapng"

// team is the three radios and their files.
type team struct {
	material
	pictures []byte // what bob saw; read it once the radios have stopped
	radios   []*gateway.Radio
	events   []*event.Subscription
	files    []record.Recorder
	medium   string
	air      *sidelinkMedium // nil on multicast
	// reply is what bob says when the floor is handed to him; nil if he does not wait for it.
	reply []int16
	// codecDelay is inside the samples, so no event shows it.
	codecDelay time.Duration
	state      string // a temporary folder

	mu    sync.Mutex
	fault error // the first failure to record
}

// material is what a demo plays, and where it writes.
type material struct {
	dir        string
	codec      media.Codec
	speech     []int16
	clip       *h264.Clip  // nil without video
	playground *playground // nil unless a page is served
}

type attachFunc func(i int, s *config.Settings) (radio.Bearer, error)

func startTeam(ctx context.Context, options Options, m material, w io.Writer) (*team, error) {
	if options.Radio == config.RadioPC5 {
		return startSidelink(ctx, options.Modem, m, w)
	}
	t := &team{material: m, medium: "IP multicast on loopback"}
	err := t.start(func(_ int, s *config.Settings) (radio.Bearer, error) { return station.NewBearer(s, nil, t.warn) })
	if err == nil {
		return t, nil
	}
	fmt.Fprintf(w, "Going on with a link inside this process, since loopback multicast failed: %v.\n", err)
	link := memory.NewLink()
	t = &team{material: m, medium: "in memory"}
	return t, t.start(func(_ int, s *config.Settings) (radio.Bearer, error) { return link.Attach(s.Radio.Address), nil })
}

func startSidelink(ctx context.Context, modem string, m material, w io.Writer) (*team, error) {
	// The folder for the results may have too long a path for a socket.
	sockets, err := os.MkdirTemp("", "sidelink-")
	if err != nil {
		return nil, err
	}
	prbs := 25
	if m.clip != nil && m.clip.Bitrate() > 250_000 {
		prbs = 50
	}
	medium, err := openMedium(modem, sockets, prbs)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(sockets))
	}
	stop := medium.stop
	medium.stop = func() error { return errors.Join(stop(), os.RemoveAll(sockets)) }
	t := &team{material: m, medium: medium.name, air: medium}
	if modem != "" {
		if m.clip == nil {
			t.reply = m.speech[:min(len(m.speech), 2*media.SampleRate)]
		}
		fmt.Fprintln(w, "Starting the modems. The first time on a machine, they take up to a minute to plan their FFTs.")
	}
	frames := record.NewCapture(filepath.Join(m.dir, framesName), t.warn)
	t.files = append(t.files, frames)
	err = t.start(func(i int, s *config.Settings) (radio.Bearer, error) {
		s.Radio.PC5.Carrier = pc5.DefaultCarrier(prbs)
		medium.attach(i, &s.Radio.PC5)
		return station.NewBearer(s, func(sent bool, d radio.Datagram) {
			if sent {
				frames.Add(time.Now(), d)
			}
		}, t.warn)
	})
	if err != nil {
		return nil, err
	}
	if err := t.awaitSync(ctx); err != nil {
		return nil, errors.Join(err, t.stop())
	}
	return t, nil
}

func (t *team) start(attach attachFunc) (err error) {
	dir, codec, speech := t.dir, t.codec, t.speech
	defer func() {
		if err != nil {
			_ = t.stop() // the first error says it all
		}
	}()
	if t.state, err = os.MkdirTemp(dir, "state-"); err != nil {
		return err
	}
	if codec == media.AMRWB {
		t.codecDelay = 95 * time.Second / media.SampleRate
	}
	settings, err := commonSettings(codec, duration(speech))
	if err != nil {
		return err
	}
	capture := record.NewCapture(filepath.Join(dir, captureName), t.warn)
	t.files = append(t.files, capture)
	settings.Video.Enabled, settings.Video.MaxDuration = t.clip != nil, 2*longestInput
	members := names[:]
	if t.air != nil {
		members, settings.Radio.Type = members[:t.air.radios], config.RadioPC5
		settings.FollowBearer()
	}
	for i, name := range members {
		own := settings
		own.User = "sip:" + name + "@example.org"
		own.Radio.Address = hostAddress(settings.Groups[0].Address, i)
		own.StateDir = filepath.Join(t.state, name)
		heard := record.NewSpeech(filepath.Join(dir, name+".wav"), t.warn)
		t.files = append(t.files, heard)
		devices := gateway.Devices{Speaker: heard.Play, Sent: capture.Add}
		devices.Recording = [len(names)][]int16{alice: speech, bob: t.reply}[i]
		if i == alice {
			devices.Clip = t.clip
		}
		if devices.Bearer, err = attach(i, &own); err != nil {
			return err
		}
		if t.playground != nil {
			if err := t.playground.equip(i, t.material, &own, &devices); err != nil {
				return err
			}
		}
		if err := t.add(gateway.NewRadio(&own, devices)); err != nil {
			return err
		}
	}
	t.radios[bob].Watch(func(p *gateway.Picture) {
		if p.Frame != nil && t.playground == nil {
			t.pictures = append(t.pictures, p.Frame.Data...)
		}
	})
	for _, f := range t.files {
		f.Open(false)
	}
	return nil
}

func (t *team) add(r *gateway.Radio) error {
	t.radios = append(t.radios, r)
	events, err := r.Events.Subscribe(false)
	if err != nil {
		return err
	}
	t.events = append(t.events, events)
	if err := r.Start(); err != nil {
		return err
	}
	if t.air != nil {
		return nil // the sidelink is waited for when all have started
	}
	if link := r.FirstLink(); !link.Up {
		return errors.New(link.Detail)
	}
	return nil
}

// commonSettings draws the addresses at random, so that the demo meets neither
// another demo nor a radio that is running on this machine.
func commonSettings(codec media.Codec, talk time.Duration) (config.Settings, error) {
	group := config.DefaultGroup()
	group.ID = "sip:fire@example.org"
	group.Address = netip.AddrFrom4([4]byte{239, 255, byte(16 + rand.N(200)), byte(1 + rand.N(250))})
	group.Keys = []security.GroupKey{security.NewGroupKey()}
	settings := config.Default()
	settings.Groups = []config.Group{group}
	settings.Audio.Codec = codec
	settings.Calls.ProbeAtStart = false // there is no call to find
	err := settings.Timers.Set(ptt.T206, max(settings.Timers.Get(ptt.T206), min(talk+patience, longestInput)))
	return settings, err
}

func (t *team) warn(err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.fault == nil {
		t.fault = err
	}
}

func (t *team) stop() (err error) {
	for _, r := range t.radios {
		err = errors.Join(err, r.Stop())
	}
	if t.air != nil {
		err = errors.Join(err, t.air.stop())
	}
	for _, f := range t.files {
		err = errors.Join(err, f.Close())
	}
	return errors.Join(err, t.fault, os.RemoveAll(t.state))
}
