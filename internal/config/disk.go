package config

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

// namedFile is a file and the key that names it.
type namedFile struct{ key, path string }

// checkFiles makes sure that the input can be played and that nothing the
// radio writes would replace something it needs.
func (s *Settings) checkFiles(settingsFile string, r *report) {
	kept := []namedFile{{"the settings file", settingsFile}, {"audio.input", s.Audio.InputFile()}, {"video.input", s.Video.Input}, {userKeyFile, s.Security.KeyFile}, {tokenFileKey, s.API.TokenFile}, {"api.cert_file", s.API.CertFile}, {"api.key_file", s.API.KeyFile}, {secretFileKey, s.Radio.PC5.Modem.SecretFile}}
	for i, g := range s.Groups {
		kept = append(kept, namedFile{groupKey(i, "key_file"), g.KeyFile}, namedFile{groupKey(i, "pgk_file"), g.PGKFile})
	}
	if s.Security.Media == MediaNone {
		r.warn("security.media", "voice is not encrypted; anyone in range can listen and talk")
	}
	if in := s.Audio.InputFile(); in != "" {
		if err := regularFile(in); err != nil {
			r.refuse("audio.input", "cannot read %s: %v; name a WAV file, or a sound card as alsa:NAME", in, err)
		} else if samples, err := wav.ReadFile(in); err != nil {
			r.refuse("audio.input", "%v", err)
		} else if len(samples) == 0 {
			r.refuse("audio.input", "%s holds no samples; record it again", in)
		}
	}
	for _, out := range append([]namedFile{{"audio.output", s.Audio.OutputFile()}, {"capture", s.Capture}, {"pc5.capture", s.Radio.PC5.Capture}}, s.videoOutputs()...) {
		if out.path != "" {
			checkOutput(out, kept, r)
			kept = append(kept, out)
		}
	}
	s.checkJournal(r)
	if info, err := os.Stat(s.StateDir); err == nil && !info.IsDir() {
		r.refuse("state_dir", "%s is a file; name a folder", s.StateDir)
	}
}

func checkOutput(out namedFile, kept []namedFile, r *report) {
	for _, other := range kept {
		if sameFile(out.path, other.path) {
			r.refuse(out.key, "this is also %s, which would be overwritten; name another file", other.key)
		}
	}
	if info, err := os.Stat(out.path); err == nil && info.IsDir() {
		r.refuse(out.key, "this is a folder; name a file in it")
	}
	if info, err := os.Stat(filepath.Dir(out.path)); err != nil || !info.IsDir() {
		r.refuse(out.key, "there is no folder %s; create it", filepath.Dir(out.path))
	}
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}

// regularFile keeps us from opening a pipe or a device, which could block for ever.
func regularFile(name string) error {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return reason(err)
	case info.IsDir():
		return errors.New("it is a folder")
	case !info.Mode().IsRegular():
		return errors.New("it is a pipe or a device")
	}
	return nil
}
