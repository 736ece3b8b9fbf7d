package hil

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/sidelink-gw/sidelink-gw/hil/internal/sim"
	"github.com/sidelink-gw/sidelink-gw/hil/internal/testcard"
	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// The conditions and targets of SimulateBesideVideo.
const (
	besidePRBs    = 50
	besideBitrate = 500_000
	besideTarget  = 200 * time.Millisecond // mouth to ear, p95
	// A delay says nothing of speech that is not heard, or of video that does not play.
	besideLeastShare = 0.5
)

// besideVideo is what came of SimulateBesideVideo. Its JSON form is part of the interface.
type besideVideo struct {
	Bursts     int     `json:"bursts"`
	Loss       float64 `json:"loss"`
	Seed       uint64  `json:"seed"`
	Bitrate    int     `json:"video_bitrate"`
	Access     spread  `json:"access"`
	MouthToEar spread  `json:"mouth_to_ear"`
	// Listeners lose to collisions; the two who send lose to half duplex.
	Listeners   sim.Reception `json:"listeners"`
	Talker      sim.Reception `json:"talker"`
	VideoSender sim.Reception `json:"video_sender"`
	Passed      bool          `json:"passed"`
}

// SimulateBesideVideo measures talk bursts on a sidelink of 50 PRB while another
// radio sends video at 500 kbit/s, with a share of transport blocks lost on top.
// It returns nil only if the video plays and mouth to ear is under 200 ms at p95.
func SimulateBesideVideo(ctx context.Context, bursts int, loss float64, options SimOptions, w io.Writer) error {
	const radios, mostBursts = 4, 10000
	if bursts < 1 || bursts > mostBursts || !(loss >= 0 && loss <= 1) || options.Out != "" || options.Radio != "" && options.Radio != config.RadioPC5 {
		return fmt.Errorf("%w: speech beside video takes 1 to %d bursts, a loss from 0 to 100%%, the radio pc5, and no output folder", ErrOptions, mostBursts)
	}
	speech, err := sentence()
	clip, clipErr := testcard.Padded(besideBitrate)
	if err = errors.Join(err, clipErr); err != nil {
		return err
	}
	runs, errs := make([]sim.Beside, bursts), make([]error, bursts)
	inParallel(bursts, func(i int) {
		if errs[i] = ctx.Err(); errs[i] == nil {
			trial := sim.Trial{Options: sim.Options{Seed: options.Seed<<20 + uint64(i), Sidelink: true}, Radios: radios, Loss: loss, PRBs: besidePRBs}
			runs[i], errs[i] = trial.Beside(speech, clip)
		}
	})
	m := besideVideo{Bursts: bursts, Loss: loss, Seed: options.Seed, Bitrate: clip.Bitrate()}
	var access, mouthToEar []time.Duration
	for i, run := range runs {
		if errs[i] != nil {
			return errs[i]
		}
		access, mouthToEar = append(access, run.Access), append(mouthToEar, run.MouthToEar...)
		m.add(run.Radios)
	}
	m.Access, m.MouthToEar = spreadOf(access), spreadOf(mouthToEar)
	m.Passed = m.Bitrate >= besideBitrate && m.MouthToEar.P95 < besideTarget && 1-lost(m.Listeners.Speech) > besideLeastShare && 1-lost(m.Listeners.Pictures) > besideLeastShare
	if options.JSON {
		err = json.NewEncoder(w).Encode(m)
	} else {
		m.print(w)
	}
	if !m.Passed {
		return fmt.Errorf("targets missed: mouth to ear under %v, with over half of the speech and of the pictures at the listeners", besideTarget)
	}
	return err
}

func (m *besideVideo) add(radios []sim.Reception) {
	add := func(sum *sim.Share, s sim.Share) { sum.Sent, sum.Lost = sum.Sent+s.Sent, sum.Lost+s.Lost }
	for i, r := range radios {
		sum := &m.Listeners
		switch i {
		case sim.Talker:
			sum = &m.Talker
		case sim.VideoSender:
			sum = &m.VideoSender
		}
		add(&sum.Speech, r.Speech)
		add(&sum.Video, r.Video)
		add(&sum.Pictures, r.Pictures)
	}
}

func lost(s sim.Share) float64 {
	if s.Sent == 0 {
		return 1
	}
	return float64(s.Lost) / float64(s.Sent)
}

func (m *besideVideo) print(w io.Writer) {
	fmt.Fprintf(w, "%d talk bursts beside video of %d kbit/s, on %d PRB with %g%% loss, seed %d\n", m.Bursts, (m.Bitrate+500)/1000, besidePRBs, 100*m.Loss, m.Seed)
	fmt.Fprintf(w, "  access time   %v\n  mouth to ear  %v\n", m.Access, m.MouthToEar)
	fmt.Fprintf(w, "  %-16s%28s%28s\n", "lost", "at listeners (collisions)", "at the other (half duplex)")
	row := func(name string, listeners, other sim.Share) {
		fmt.Fprintf(w, "  %-16s%27.2f%%%27.2f%%\n", name, 100*lost(listeners), 100*lost(other))
	}
	row("speech packets", m.Listeners.Speech, m.VideoSender.Speech)
	row("video packets", m.Listeners.Video, m.Talker.Video)
	row("pictures", m.Listeners.Pictures, m.Talker.Pictures)
}
