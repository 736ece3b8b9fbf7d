package service

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
)

const maxSettings = 1 << 20

// setting is the unit's test for a file that holds more than comments.
var setting = regexp.MustCompile(`(?m)^\s*[^#\s]`)

// InstallFolder gives the service the radio in dir: its settings and the files
// that they name, which it may read, and its state, which it may write. It
// returns the files written. Earlier settings need replace, and are kept as .old.
func (l *Layout) InstallFolder(dir string, replace bool) (written []string, err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	source, target := filepath.Join(dir, config.FileName), filepath.Join(l.SettingsDir, config.FileName)
	text, err := textfile.Read(source, maxSettings)
	if err != nil {
		return nil, fmt.Errorf("%w; name one radio's folder, such as trial/alice", err)
	}
	s, _, err := config.Load(source, nil)
	if err != nil {
		return nil, err
	}
	if text, err = l.moveOutputs(text, dir, s); err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	inputs, err := l.readInputs(dir, s)
	if err != nil {
		return nil, err
	}
	if old, _ := os.ReadFile(target); setting.Match(old) {
		if !replace {
			return nil, fmt.Errorf("%s already has settings: name single key files to renew them, or add --replace", target)
		}
		if !bytes.Equal(old, text) {
			inputs = append(inputs, file{config.FileName + ".old", old})
		}
	}
	if err := l.adoptState(dir, s.StateDir); err != nil {
		return nil, err
	}
	// The settings come last: until they are there, the service does not start.
	return l.write(append(inputs, file{config.FileName, text}))
}

// InstallKeys puts key files in the place of those of the same names.
func (l *Layout) InstallKeys(paths []string) (written []string, err error) {
	var files []file
	for _, path := range paths {
		kind, err := keystore.KindOf(path)
		if err == nil && kind == keystore.KMS {
			err = fmt.Errorf("%s is a KMS's secret, which must never be on a radio", path)
		}
		if err == nil {
			_, err = keystore.Summarize(path, time.Now())
		}
		if err != nil {
			return nil, err
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		files = append(files, file{filepath.Base(path), data})
	}
	return l.write(files)
}

// file has its name from SettingsDir.
type file struct {
	name string
	data []byte
}

func (l *Layout) readInputs(dir string, s *config.Settings) (files []file, err error) {
	paths := []string{s.Security.KeyFile, s.Audio.Input, s.Radio.PC5.Modem.SecretFile, s.Video.Input, s.API.TokenFile, s.API.CertFile, s.API.KeyFile}
	for _, g := range s.Groups {
		paths = append(paths, g.KeyFile, g.PGKFile)
	}
	for _, path := range paths {
		name, inside := Within(dir, path)
		if _, installed := Within(l.SettingsDir, path); !filepath.IsAbs(path) || installed && !inside {
			continue
		}
		if !inside {
			return nil, fmt.Errorf("the settings name %s, which is outside %s: move it in there", path, dir)
		}
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue // Load has found the settings not to need it
		} else if err != nil {
			return nil, err
		}
		files = append(files, file{name, data})
	}
	return files, nil
}

// write leaves the files to root, and readable for the service's group.
func (l *Layout) write(files []file) (written []string, err error) {
	for _, f := range files {
		path := filepath.Join(l.SettingsDir, f.name)
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			return written, err
		}
		if err := textfile.WriteAtomic(path, f.data, 0o640); err != nil {
			return written, err
		}
		err := os.Chown(path, -1, int(l.GID))
		for name := f.name; name != "." && err == nil; {
			name = filepath.Dir(name)
			folder := filepath.Join(l.SettingsDir, name)
			err = errors.Join(os.Chown(folder, -1, int(l.GID)), os.Chmod(folder, 0o750))
		}
		if err != nil {
			return written, err
		}
		written = append(written, path)
	}
	return written, nil
}

// adoptState brings along the record of the counters that a folder's radio has
// used, since using one again under the same key would break the cipher. What
// the service has recorded itself stays.
func (l *Layout) adoptState(dir, state string) error {
	if _, inside := Within(dir, state); !inside {
		return nil
	}
	entries, err := os.ReadDir(state)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	// The folder is the service's, so its links must not lead root elsewhere.
	data, err := os.OpenRoot(l.DataDir)
	if err != nil {
		return err
	}
	defer data.Close()
	folder := filepath.Base(state)
	if err := errors.Join(data.MkdirAll(folder, 0o700), data.Lchown(folder, int(l.UID), int(l.GID))); err != nil {
		return err
	}
	for _, e := range entries {
		name := filepath.Join(folder, e.Name())
		if _, err := data.Lstat(name); err == nil || !e.Type().IsRegular() {
			continue
		}
		record, err := os.ReadFile(filepath.Join(state, e.Name()))
		if err != nil {
			return err
		}
		f, err := data.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		_, err = f.Write(record)
		if err := errors.Join(err, f.Chown(int(l.UID), int(l.GID)), f.Sync(), f.Close()); err != nil {
			return errors.Join(err, data.Remove(name))
		}
	}
	return nil
}
