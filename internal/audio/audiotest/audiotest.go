// Package audiotest stands in for a sound card: the test binary itself runs as
// arecord and aplay, in real time.
package audiotest

import (
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
)

const (
	dirVariable  = "AUDIOTEST_DIR"
	lumpVariable = "AUDIOTEST_LUMP"
)

// Name selects the stand-in card.
const Name = "alsa:Headset"

// Bench is a machine with one card that stays, and one that can be unplugged.
type Bench struct {
	t   testing.TB
	dir string
}

// New puts the stand-ins first on the PATH. The card is not yet plugged in.
// TestMain must call Main.
func New(t testing.TB) *Bench {
	b := &Bench{t, t.TempDir()}
	self, err := os.Executable()
	b.must(err)
	for _, program := range []string{"arecord", "aplay"} {
		b.must(os.Symlink(self, filepath.Join(b.dir, program)))
	}
	t.Setenv("PATH", b.dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv(dirVariable, b.dir)
	was := audio.CardList
	audio.CardList = filepath.Join(b.dir, "cards")
	t.Cleanup(func() { audio.CardList = was })
	b.must(os.WriteFile(filepath.Join(b.dir, "played"), nil, 0o600))
	b.Unplug()
	return b
}

func (b *Bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *Bench) list(more string) {
	next := filepath.Join(b.dir, "next")
	b.must(os.WriteFile(next, []byte(" 0 [vc4hdmi        ]: vc4-hdmi - vc4-hdmi-0\n                      vc4-hdmi-0\n"+more), 0o600))
	b.must(os.Rename(next, filepath.Join(b.dir, "cards")))
}

// Plug makes the card appear under a number.
func (b *Bench) Plug(number int) {
	b.list(fmt.Sprintf("%2d [Headset        ]: USB-Audio - Acme USB Headset\n", number))
}

// Unplug fails the programs that use the card with ENODEV.
func (b *Bench) Unplug() { b.list("") }

// BlockPlayback makes aplay stop reading for good.
func (b *Bench) BlockPlayback() { b.must(os.WriteFile(filepath.Join(b.dir, "blocked"), nil, 0o600)) }

// BufferCapture makes the next arecord hold sound back, and deliver d of it at a time.
func (b *Bench) BufferCapture(d time.Duration) { b.t.Setenv(lumpVariable, d.String()) }

// Played returns all that aplay has played.
func (b *Bench) Played() []int16 {
	raw, err := os.ReadFile(filepath.Join(b.dir, "played"))
	b.must(err)
	samples := make([]int16, len(raw)/2)
	_, err = binary.Decode(raw, binary.LittleEndian, samples)
	b.must(err)
	return samples
}

// Every sample that the card captures tells the millisecond in which it was spoken.
const stampBase, stampCycle = 1000, 30000

func stamp(t time.Time) uint16 { return uint16(stampBase + t.UnixMilli()%stampCycle) }

// SpokenAfter tells how long after t a sample was captured, within 15 s either way.
func SpokenAfter(sample int16, t time.Time) time.Duration {
	return time.Duration((int(sample)-int(stamp(t))+stampCycle*3/2)%stampCycle-stampCycle/2) * time.Millisecond
}

// Main returns at once unless the binary was started as a stand-in.
func Main() {
	program := filepath.Base(os.Args[0])
	if program != "arecord" && program != "aplay" {
		return
	}
	flags := flag.NewFlagSet(program, flag.ExitOnError)
	device, rate := flags.String("device", "", ""), flags.Int("rate", 0, "")
	flags.Bool("quiet", false, "")
	for _, name := range []string{"file-type", "format", "channels", "period-time", "buffer-time"} {
		flags.String(name, "", "")
	}
	_ = flags.Parse(os.Args[1:]) // exits on an error
	c := card{os.Getenv(dirVariable), *device, *rate}
	run := c.play
	if program == "arecord" {
		run = c.record
	}
	fmt.Fprintf(os.Stderr, "%s: pcm_io:1: %v\n", program, run())
	os.Exit(1)
}

type card struct {
	dir, device string
	rate        int
}

const period = 20 * time.Millisecond

type alsaError string

func (e alsaError) Error() string { return string(e) }

const errGone = alsaError("transfer error: No such device")

func (c card) present() bool {
	list, _ := os.ReadFile(filepath.Join(c.dir, "cards")) // no list, no card
	return c.device == "default" || strings.Contains(string(list), strings.TrimPrefix(c.device, "plughw:")+" [Headset")
}

func (c card) record() error {
	lump, err := time.ParseDuration(os.Getenv(lumpVariable))
	if err != nil {
		lump = period
	}
	count := c.rate * int(lump.Milliseconds()) / 1000
	raw := make([]byte, 2*count)
	for from := time.Now(); c.present(); from = from.Add(lump) {
		for i := range count {
			binary.LittleEndian.PutUint16(raw[2*i:], stamp(from.Add(lump*time.Duration(i)/time.Duration(count))))
		}
		time.Sleep(time.Until(from.Add(lump)))
		if _, err := os.Stdout.Write(raw); err != nil {
			return err
		}
	}
	return errGone
}

func (c card) play() error {
	played, err := os.OpenFile(filepath.Join(c.dir, "played"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	var due time.Time // when the card's buffer of three periods has room
	for c.present() {
		if _, err := io.CopyN(played, struct{ io.Reader }{os.Stdin}, int64(2*c.rate/50)); err != nil {
			return err
		}
		if _, err := os.Stat(filepath.Join(c.dir, "blocked")); err == nil {
			time.Sleep(time.Hour)
		}
		if empty := time.Now().Add(-3 * period); due.Before(empty) {
			due = empty
		}
		due = due.Add(period)
		time.Sleep(time.Until(due))
	}
	return errGone
}
