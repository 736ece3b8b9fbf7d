package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/labserver"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/record"
	"github.com/sidelink-gw/sidelink-gw/internal/station"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

const bridgeName = "bridge"

// bridgeDemo prints what its radios do, and keeps their bursts.
type bridgeDemo struct {
	*site
	material
	w       io.Writer
	began   time.Time
	files   []record.Recorder
	readers sync.WaitGroup
	over    atomic.Bool // the story is, and shutting down is not shown

	mu     sync.Mutex
	bursts map[burstKey]*event.Burst // the first of each
	fault  error
}

type burstKey struct {
	radio string
	kind  event.Kind
	user  string
}

// playBridge has alice talk to a dispatcher, who answers. It returns nil only if both were heard.
func playBridge(ctx context.Context, m material, w io.Writer) error {
	state, err := os.MkdirTemp(m.dir, "state-")
	if err != nil {
		return err
	}
	d := &bridgeDemo{material: m, w: w, began: time.Now(), bursts: map[burstKey]*event.Burst{}}
	var summary string
	if d.site, err = openSite(duration(m.speech), state, labserver.Config{}, bridgeName); err == nil {
		summary, err = d.play(ctx)
	}
	d.over.Store(true)
	err = errors.Join(err, d.close())
	d.readers.Wait()
	for _, f := range d.files {
		err = errors.Join(err, f.Close())
	}
	fmt.Fprint(w, summary)
	return errors.Join(err, d.fault, os.RemoveAll(state))
}

func (d *bridgeDemo) warn(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.fault == nil {
		d.fault = err
	}
}

func (d *bridgeDemo) show(at time.Time, who, text string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	fmt.Fprintf(d.w, "%7.3f s  %-10s  %s\n", at.Sub(d.began).Seconds(), who, text)
}

func (d *bridgeDemo) follow(name string, radio *station.Station) error {
	events, err := radio.Events.Subscribe(false)
	if err != nil {
		return err
	}
	d.readers.Go(func() {
		for e := range events.C {
			if line := *e; e.Kind != event.Started && e.Kind != event.LinkUp && !d.over.Load() {
				line.Group = "" // there is only one
				d.show(e.Wall, name, line.String())
			}
			d.mu.Lock()
			if key := (burstKey{name, e.Kind, e.User}); e.Burst != nil && d.bursts[key] == nil {
				d.bursts[key] = e.Burst
			}
			d.mu.Unlock()
		}
	})
	return nil
}

func (d *bridgeDemo) burst(ctx context.Context, key burstKey) (b *event.Burst, err error) {
	err = d.await(ctx, fmt.Sprintf("%s's %s", key.radio, key.kind), func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		b = d.bursts[key]
		return b != nil
	})
	return b, err
}

func (d *bridgeDemo) equip(ctx context.Context) error {
	capture := record.NewCapture(filepath.Join(d.dir, captureName), d.warn)
	d.files = append(d.files, capture)
	for _, name := range []string{names[alice], names[bob], bridgeName} {
		devices := gateway.Devices{Sent: capture.Add, Recording: d.speech}
		if name != bridgeName {
			heard := record.NewSpeech(filepath.Join(d.dir, name+".wav"), d.warn)
			d.files, devices.Speaker = append(d.files, heard), heard.Play
		}
		radio, err := d.add(name, name == bridgeName, devices)
		if err == nil {
			err = d.follow(name, radio)
		}
		if err != nil {
			return err
		}
	}
	for _, f := range d.files {
		f.Open(false)
	}
	return d.start(ctx)
}

func (d *bridgeDemo) play(ctx context.Context) (summary string, err error) {
	fmt.Fprintf(d.w, "alice and bob are in the off-network group fire. A bridge joins it to the group dispatch on a lab server at %s.\n", d.server.Addr())
	fmt.Fprint(d.w, "AMR-WB, SRTP with a key for each side, all on loopback.\n\n")
	if err := d.equip(ctx); err != nil {
		return "", err
	}
	up, err := d.toNetwork(ctx)
	if err != nil {
		return "", err
	}
	down, err := d.fromNetwork(ctx)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("\nTo the network:    the dispatcher heard all %d frames of alice\nFrom the network:  alice and bob heard all %d frames of the dispatcher\n\n"+
		"What the dispatcher heard:   %s\nWhat bob heard:              %s\nEvery off-network datagram:  sidelink-gw decode %s\n",
		up, down, filepath.Join(d.dir, dispatcherName+".wav"), filepath.Join(d.dir, "bob.wav"), filepath.Join(d.dir, captureName)), nil
}

func (d *bridgeDemo) toNetwork(ctx context.Context) (frames int, err error) {
	talker := d.stations[alice]
	if err := talker.Do(gateway.Command{Action: "press"}); err != nil {
		return 0, err
	}
	select {
	case <-ctx.Done():
		return 0, errInterrupted
	case <-time.After(duration(d.speech)):
	}
	if err := talker.Do(gateway.Command{Action: "release"}); err != nil {
		return 0, err
	}
	sent, err := d.burst(ctx, burstKey{names[alice], event.TalkEnded, ""})
	if err != nil {
		return 0, err
	}
	if err := d.await(ctx, "alice's speech", func() bool { return d.dispatcher.packets() >= sent.Packets }); err != nil {
		return 0, fmt.Errorf("%w: the dispatcher has %d of %d packets", err, d.dispatcher.packets(), sent.Packets)
	}
	var samples []int16
	frames, err = d.dispatcher.replay(func(f *media.Frame) { samples = append(samples, f[:]...) })
	if err == nil && (frames == 0 || frames != sent.Frames+sent.Lost) {
		err = fmt.Errorf("the dispatcher heard %d of alice's %d frames", frames, sent.Frames+sent.Lost)
	}
	if err != nil {
		return 0, err
	}
	d.show(time.Now(), dispatcherName, fmt.Sprintf("heard %d frames through the bridge", frames))
	file, err := wav.Create(filepath.Join(d.dir, dispatcherName+".wav"))
	if err != nil {
		return 0, err
	}
	return frames, errors.Join(file.Write(samples), file.Close())
}

func (d *bridgeDemo) fromNetwork(ctx context.Context) (frames int, err error) {
	d.show(time.Now(), dispatcherName, "PTT pressed")
	if err := d.takeFloor(ctx); err != nil {
		return 0, err
	}
	if frames, err = d.dispatcher.speak(ctx, d.speech[:min(len(d.speech), 2*media.SampleRate)]); err != nil {
		return 0, err
	}
	d.show(time.Now(), dispatcherName, fmt.Sprintf("PTT released after %d frames", frames))
	if err := d.dispatcher.Release(networkGroup); err != nil {
		return 0, err
	}
	for _, name := range names[:carol] {
		heard, err := d.burst(ctx, burstKey{name, event.ListenEnded, userID(bridgeName)})
		if err != nil {
			return 0, err
		}
		if heard.Frames != frames {
			return 0, fmt.Errorf("%s heard %d of the dispatcher's %d frames", name, heard.Frames, frames)
		}
	}
	return frames, nil
}
