package doctor

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/media/wav"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
	"github.com/sidelink-gw/sidelink-gw/security/mikey"
)

const caller, callee = "sip:caller@example.org", "sip:callee@example.org"

// speed uses keys made for the purpose, never the radio's.
func (e *exam) speed(context.Context) {
	defaults := config.Default()
	s := &defaults
	if e.Settings != nil {
		s = e.Settings
	}
	const cooling = "check the power supply and the cooling, and stop other programs"
	if coding, srtp, err := timeSpeech(&s.Audio); err != nil {
		e.note(Skip, "speech was not timed: %v", err)
	} else {
		e.judgeTime(fmt.Sprintf("a frame through the %v encoder and decoder (%v) and SRTP both ways (%v)", s.Audio.Codec, rounded(coding), rounded(srtp)),
			coding+srtp, media.FrameDuration, "a frame's", cooling+", or lower audio.bitrate")
	}
	if e.Settings != nil && s.Security.Keyring == nil {
		return
	}
	seal, open, err := timePrivateCall(e.now())
	if err != nil {
		e.note(Skip, "private calls were not timed: %v", err)
		return
	}
	limit := s.Timers.Get(ptt.XTFP1)
	raise := func(took time.Duration) string {
		return fmt.Sprintf("set timers.xtfp1 to %v or more on every radio, or %s", (2*took).Truncate(time.Second)+time.Second, cooling)
	}
	e.judgeTime("making the key of a first private call (MIKEY-SAKKE)", seal, limit, "XTFP1's", raise(seal))
	e.judgeTime("verifying and opening that key", open, limit, "XTFP1's", raise(open))
}

// judgeTime wants half the time to spare, since a hot board slows down.
func (e *exam) judgeTime(what string, took, allowed time.Duration, whose, remedy string) {
	f := Finding{Check: e.check, Verdict: OK, Measured: took, Allowed: allowed}
	outcome := "enough"
	if took > allowed {
		f.Verdict, f.Remedy, outcome = Fail, remedy, "too slow"
	} else if took > allowed/2 {
		f.Verdict, f.Remedy, outcome = Warn, remedy, "little to spare"
	}
	f.Detail = fmt.Sprintf("%s takes %v of %s %v: %s", what, rounded(took), whose, allowed, outcome)
	e.report(f)
}

func rounded(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

// timeSpeech gives the 90th percentiles over the frames of the built-in clip, one to a packet.
func timeSpeech(a *config.Audio) (coding, srtp time.Duration, err error) {
	samples, err := wav.Read(bytes.NewReader(voice.WAV()))
	if err != nil {
		return 0, 0, err
	}
	format := media.Format{Codec: a.Codec, PayloadType: a.PayloadType, OctetAlign: a.OctetAlign, Mode: a.Mode}
	key, stream := security.NewGroupKey(), security.RandomStream()
	sender, err := media.NewSender(format, stream.SSRC, stream.Seq, 0)
	if err != nil {
		return 0, 0, err
	}
	defer sender.Close()
	receiver, err := media.NewReceiver(format, media.ReceiverOptions{MinDelay: time.Millisecond})
	if err != nil {
		return 0, 0, err
	}
	defer receiver.Close()
	protector, err := security.NewGroupSender(key, caller, security.MCPTT, stream)
	if err != nil {
		return 0, 0, err
	}
	opener := security.NewGroupReceiver([]security.GroupKey{key}, security.MCPTT)

	var codings, srtps []time.Duration
	var heard media.Frame
	sender.Begin(0)
	for at := time.Duration(0); len(samples) >= media.FrameSamples; at, samples = at+media.FrameDuration, samples[media.FrameSamples:] {
		began := time.Now()
		packet := sender.Encode((*media.Frame)(samples))
		encoded := time.Now()
		if packet, err = protector.ProtectRTP(nil, packet); err == nil {
			packet, err = opener.UnprotectRTP(nil, packet)
		}
		ciphering := time.Since(encoded)
		if err == nil {
			err = receiver.Push(at, packet)
		}
		if err != nil {
			return 0, 0, err
		}
		if _, ok := receiver.Pull(receiver.Deadline(), &heard); !ok {
			return 0, 0, errors.New("a frame did not come out of the decoder")
		}
		codings, srtps = append(codings, time.Since(began)-ciphering), append(srtps, ciphering)
	}
	slices.Sort(codings)
	slices.Sort(srtps)
	return codings[len(codings)*9/10], srtps[len(srtps)*9/10], nil
}

// timePrivateCall takes the slowest case: nothing is prepared for the peer or the key period.
func timePrivateCall(now time.Time) (seal, open time.Duration, err error) {
	kms, err := keystore.NewKMS("", keystore.DefaultPeriod)
	if err != nil {
		return 0, 0, err
	}
	certificate, rings := kms.Certificate(), map[string]*mikey.Keyring{}
	for _, user := range []string{caller, callee} {
		set, err := kms.Issue(user, certificate.PeriodAt(now), rand.Reader)
		if err == nil {
			rings[user], err = mikey.NewKeyring(user, []mikey.Certificate{certificate}, []mikey.KeySet{set})
		}
		if err != nil {
			return 0, 0, err
		}
	}
	began := time.Now()
	key, err := mikey.NewKey(mikey.PCK, rand.Reader)
	if err != nil {
		return 0, 0, err
	}
	wire, err := rings[caller].Seal(callee, key, now, rand.Reader)
	if err != nil {
		return 0, 0, err
	}
	seal = time.Since(began)
	message, err := mikey.Parse(wire)
	if err != nil {
		return 0, 0, err
	}
	verified, err := rings[callee].Verify(message, caller, now)
	if err == nil {
		_, err = rings[callee].Open(verified)
	}
	return seal, time.Since(began) - seal, err
}
