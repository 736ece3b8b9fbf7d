// Package demo shows an encrypted group call between three live radios.
package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// Options are described at hil.DemoOptions.
type Options struct {
	Input      string
	Out        string
	Radio      string
	Modem      string
	Video      bool
	VideoInput string
	Serve      string
	Bridge     bool
}

// Check finds the options that no machine could follow.
func (o Options) Check() error {
	switch {
	case o.Radio != "" && o.Radio != config.RadioMulticast && o.Radio != config.RadioPC5:
		return fmt.Errorf("the radio is multicast or pc5, not %q", o.Radio)
	case o.Modem != "" && (o.Radio != config.RadioPC5 || o.Modem != modemChannel && o.Modem != modemZMQ):
		return errors.New("the modem is channel or zmq, and needs the radio pc5")
	case o.Bridge && (o.Radio == config.RadioPC5 || o.Video || o.VideoInput != "" || o.Serve != ""):
		return errors.New("the bridge's demo is speech on multicast, with no page")
	case o.Serve != "" && o.Modem != "":
		return errors.New("the page needs real time, and the modems of the demo run slower")
	case o.Serve != "" && !isLoopback(o.Serve):
		return fmt.Errorf("the page has no token, so it listens on loopback only, as on 127.0.0.1:8080, not %q", o.Serve)
	}
	return nil
}

func isLoopback(address string) bool {
	at, err := netip.ParseAddrPort(address)
	return err == nil && at.Addr().IsLoopback()
}

// Run plays the demo, and returns nil only if alice's speech arrived.
func Run(ctx context.Context, options Options, w io.Writer) error {
	speech, err := readSpeech(options.Input)
	if err != nil {
		return err
	}
	clip, err := readClip(options)
	if err != nil {
		return err
	}
	dir, err := makeFolder(options)
	if err != nil {
		return err
	}
	codec := media.AMRWB
	if err := codec.Available(); err != nil && options.Bridge {
		return fmt.Errorf("the lab server takes AMR-WB only: %w", err)
	} else if err != nil {
		codec = media.L16
		fmt.Fprintf(w, "Going on with uncompressed L16: %v.\n", err)
	}
	m := material{dir: dir, codec: codec, speech: speech, clip: clip}
	if options.Bridge {
		return playBridge(ctx, m, w)
	}
	if options.Serve != "" {
		if m.playground, err = newPlayground(ctx); err != nil {
			return err
		}
	}
	team, err := startTeam(ctx, options, m, w)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "In the group fire are %s: %s, SRTP with AES-128-GCM, %s.\n\n", strings.Join(names[:len(team.radios)], ", "), strings.ToUpper(codec.String()), team.medium)
	if m.playground != nil {
		return errors.Join(m.playground.serve(team, options.Serve, w), team.stop())
	}
	t := newTimeline(team, w)
	story := play
	if clip != nil {
		story = playVideo
	}
	err = story(ctx, team, t, duration(speech))
	if err = errors.Join(err, team.stop()); err != nil {
		return err
	}
	err = t.summarise()
	fmt.Fprintf(w, "\nWhat bob heard:  %s\n", filepath.Join(dir, "bob.wav"))
	if clip != nil {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, picturesName), team.pictures, 0o644))
		fmt.Fprintf(w, "What bob saw:    ffplay %s\n", filepath.Join(dir, picturesName))
	}
	fmt.Fprintf(w, "Every datagram:  sidelink-gw decode %s\n", filepath.Join(dir, captureName))
	if team.air != nil {
		fmt.Fprintf(w, "Every block:     tshark --enable-heuristic mac_lte_udp -r %s\n", filepath.Join(dir, framesName))
	}
	return err
}

func duration(samples []int16) time.Duration {
	return time.Duration(len(samples)) * time.Second / media.SampleRate
}

// longestInput keeps alice within the largest talk limit that can be set.
const longestInput = 10 * time.Minute

func readSpeech(path string) ([]int16, error) {
	if path == "" {
		return wav.Read(bytes.NewReader(voice.WAV()))
	}
	speech, err := wav.ReadFile(path)
	if err == nil && (len(speech) == 0 || duration(speech) > longestInput) {
		err = fmt.Errorf("%s holds %s of sound: the demo needs some, and at most %s", path, duration(speech), longestInput)
	}
	const audible = 32 // -60 dBFS
	if err == nil && !slices.ContainsFunc(speech, func(s int16) bool { return s > audible || s < -audible }) {
		err = fmt.Errorf("%s is silent, or its channels cancel each other: give the demo some speech", path)
	}
	return speech, err
}

func makeFolder(options Options) (string, error) {
	if options.Out == "" {
		return os.MkdirTemp("", "sidelink-demo-")
	}
	if input, err := os.Stat(options.Input); err == nil {
		for _, name := range append(names[:], dispatcherName) {
			if output, err := os.Stat(filepath.Join(options.Out, name+".wav")); err == nil && os.SameFile(input, output) {
				return "", fmt.Errorf("the demo would overwrite its input %s: choose another --out", options.Input)
			}
		}
	}
	if err := writable(options.Out); err != nil {
		return "", fmt.Errorf("%w: choose another --out", err)
	}
	return options.Out, nil
}

func writable(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	probe, err := os.MkdirTemp(dir, "probe-")
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

// play is the story: alice talks, and bob asks for the floor while she does.
// With a reply he waits, and the floor is handed to him.
func play(ctx context.Context, team *team, t *timeline, length time.Duration) error {
	type step = func() error
	act := func(who int, action string) step {
		return func() error { return team.radios[who].Do(gateway.Command{Action: action}) }
	}
	await := func(who int, kind event.Kind) step {
		return func() error { return t.await(ctx, who, kind) }
	}
	until := func(after time.Duration) step {
		return func() error { return t.follow(ctx, after) }
	}
	story := []step{act(alice, "press"), await(bob, event.ListenStarted), until(length / 3), act(bob, "press"), await(bob, event.FloorQueued)}
	if team.reply == nil {
		story = append(story, until(length/2), act(bob, "release"))
	}
	story = append(story, until(length), act(alice, "release"), await(alice, event.TalkEnded))
	for listener := bob; listener < len(team.radios); listener++ {
		story = append(story, await(listener, event.ListenEnded))
	}
	if team.reply != nil {
		story = append(story, await(bob, event.FloorGranted),
			func() error { return t.follow(ctx, t.at(bob, event.FloorGranted)+duration(team.reply)) },
			act(bob, "release"), await(bob, event.TalkEnded), await(alice, event.ListenEnded))
	}
	for _, step := range story {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
