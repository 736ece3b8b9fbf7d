package doctor

import (
	"context"
	"fmt"
	"path/filepath"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
)

func (e *exam) keys(context.Context) {
	remedy := "copy the file here again, readable by user " + currentUser()
	if e.Packaged {
		remedy = "put the file in place with `sudo sidelink-gw install FILE`"
	}
	s := e.Settings
	if s == nil {
		faulty := false
		for _, f := range e.faults() {
			if isKeyFile(f.Key) {
				faulty = true
				e.advise(Fail, f.String(), remedy)
			}
		}
		if !faulty {
			e.note(Skip, "this needs settings that load")
		}
		return
	}
	for _, g := range s.Groups {
		if g.Keys != nil {
			found := append(keystore.Exposure(g.KeyFile, keystore.Group), keystore.GroupLifetime(g.Keys, e.now())...)
			e.judgeKeys(g.KeyFile, found, "fingerprint "+keystore.GroupFingerprint(g.Keys)+", which must be the same on all radios of "+g.ID)
		}
		if g.PGK != nil {
			e.judgeKeys(g.PGKFile, keystore.Exposure(g.PGKFile, keystore.PGK), "fingerprint "+keystore.PGKFingerprint(*g.PGK))
		}
	}
	switch path := s.Security.KeyFile; {
	case s.Security.Media == config.MediaNone:
		e.note(Skip, "security.media is none")
	case path == "":
		e.note(Skip, "no security.key_file is set, so there are no private calls")
	default:
		u, err := keystore.LoadUser(path)
		if err == nil {
			err = u.Validate()
		}
		if err != nil {
			e.relay(Fail, path+": "+err.Error(), remedy)
			return
		}
		e.judgeKeys(path, append(keystore.Exposure(path, keystore.User), u.Lifetime(e.now())...), fmt.Sprintf("%d valid key sets for private calls", len(u.Sets)))
	}
}

func (e *exam) judgeKeys(path string, found []keystore.Finding, good string) {
	if len(found) == 0 {
		e.note(OK, "%s: %s", filepath.Base(path), good)
	}
	for _, f := range found {
		verdict := Warn
		if f.Severe {
			verdict = Fail
		}
		e.relay(verdict, path+": "+f.Text, "see `sidelink-gw keys list`")
	}
}

func (e *exam) clock(context.Context) {
	const remedy = "set it by NTP, GPS or `sudo date -s`; a board without a battery-backed clock loses time whenever it is off"
	now := e.now().Truncate(time.Second)
	reads := "the clock reads " + keystore.Date(now)
	switch yes, known := e.synchronised(); {
	case keystore.CheckClock(now) != nil:
		e.advise(Fail, reads+", so it was never set: private calls and the dates of keys depend on it", remedy)
	case e.running != nil && !e.running.Clock.Trusted:
		e.advise(Warn, reads+", but the radio does not trust it: "+e.running.Clock.Detail, "wait for it to run evenly for ten minutes, or restart the radio")
	case known && !yes && e.Settings != nil && e.Settings.Security.Keyring != nil:
		e.advise(Warn, fmt.Sprintf("%s and nothing keeps it right; private calls fail if it is %v from another radio's", reads, e.Settings.Security.MaxSkew), "if that is not the time, "+remedy)
	default:
		e.note(OK, "%s", reads)
	}
}
