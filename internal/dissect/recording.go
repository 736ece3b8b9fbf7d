package dissect

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/pion/rtp"

	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

const (
	// reorderTime is how long a frame waits for those that it overtook.
	reorderTime = 2 * time.Second
	// burstGap without a packet ends a burst whose Floor Release was missed.
	burstGap = time.Second
	// repeatWindow is how many packets of a talker are remembered, to leave out a second copy.
	repeatWindow = 1024
)

// recording is the file of one talker in one call.
type recording struct {
	dir       string
	number    int
	call      callName
	user      string
	to        netip.AddrPort
	ssrc      uint32
	lastUsed  uint64
	described bool

	format   media.Format
	receiver *media.Receiver
	seen     [repeatWindow]packetMark
	packets  int
	last     time.Time
	clock    time.Duration // the capture's, without its steps
	released bool

	path           string
	file           *wav.Writer // nil until there is a frame
	frames, madeUp int
	err            error
}

type packetMark struct {
	ssrc, timestamp uint32
	sequence        uint16
	set             bool
}

// justBegun holds for as long as speech might have overtaken its announcement.
func (r *recording) justBegun() bool { return r.packets < 20 }

// over reports whether the burst has ended.
func (r *recording) over(now time.Time) bool { return r.released || now.Sub(r.last) > burstGap }

// add returns why the packet is of no use. A failure to write is left in r.err.
func (r *recording) add(at time.Time, format media.Format, h *rtp.Header, packet []byte) error {
	mark, slot := packetMark{h.SSRC, h.Timestamp, h.SequenceNumber, true}, &r.seen[h.SequenceNumber%repeatWindow]
	if *slot == mark {
		return nil
	}
	// Without the marker, a packet after Floor Release is a straggler.
	if r.released && h.Marker || at.Sub(r.last) > burstGap || format != r.format {
		r.endBurst()
	}
	if r.receiver == nil || format != r.format {
		receiver, err := media.NewReceiver(format, media.ReceiverOptions{MinDelay: reorderTime, MaxDelay: reorderTime})
		if err != nil {
			return err
		}
		if r.receiver != nil {
			r.receiver.Close()
		}
		r.receiver, r.format = receiver, format
	}
	r.clock += min(max(at.Sub(r.last), 0), burstGap)
	r.last = at
	if err := r.receiver.Push(r.clock, packet); err != nil {
		return err
	}
	*slot = mark
	r.packets++
	r.drain(int(reorderTime / media.FrameDuration))
	return nil
}

// drain writes all but the newest frames. It goes by their number, since a
// capture's times may have been rounded, stepped or lost.
func (r *recording) drain(keep int) {
	var frame media.Frame
	for r.receiver.Buffered() > keep && r.err == nil {
		info, ok := r.receiver.Pull(math.MaxInt64, &frame)
		if !ok {
			return
		}
		if r.file == nil {
			r.path = r.name()
			if r.file, r.err = wav.Create(r.path); r.err != nil {
				return
			}
		}
		r.err = r.file.Write(frame[:])
		r.frames++
		if info.Kind == media.Concealed {
			r.madeUp++
		}
	}
}

func (r *recording) endBurst() {
	r.released = false
	if r.receiver != nil {
		r.receiver.End()
		r.drain(0)
		r.receiver.Reset()
	}
}

func (r *recording) name() string {
	call, talker := "unknown", fmt.Sprintf("ssrc%d", r.ssrc)
	if r.call != (callName{}) {
		call = r.call.String()
	}
	return filepath.Join(r.dir, fmt.Sprintf("%04d-%s-%s.wav", r.number, call, cmp.Or(fileWord(r.user), talker)))
}

// close gives the file its final name: a capture that starts in mid-burst shows
// the call and the talker only later.
func (r *recording) close() (File, error) {
	r.endBurst()
	if r.receiver != nil {
		r.receiver.Close()
	}
	if r.file == nil {
		return File{}, r.err
	}
	return File{
		Path: r.name(), Codec: r.format.Codec.String(), Guessed: !r.described,
		Duration: time.Duration(r.frames) * media.FrameDuration, MadeUp: time.Duration(r.madeUp) * media.FrameDuration,
	}, errors.Join(cmp.Or(r.err, r.file.Close()), os.Rename(r.path, r.name()))
}
