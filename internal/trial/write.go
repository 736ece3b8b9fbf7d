package trial

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"text/template"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/textfile"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/security"
)

//go:embed radio.yaml.tmpl
var settingsText string

// KeyLifetime is how far ahead the users of a new trial have keys.
const KeyLifetime = 365 * keystore.Day

// keyPeriod is long because a radio holds the whole year's keys anyway, and
// fewer sets are quicker to issue and to check.
const keyPeriod = 90 * keystore.Day

const kmsFolder = "kms"

// KMSFile is where the trial in dir keeps its KMS.
func KMSFile(dir string) string { return filepath.Join(dir, kmsFolder, keystore.KMSFileName) }

// AirSocket is where the radios of the trial in dir look for the simulated air.
func AirSocket(dir string) string { return filepath.Join(dir, "air.sock") }

// Write makes in dir a folder for a new KMS, and one for each radio with its
// settings, speech to send, the groups' new keys and its user's keys from the
// time now. It replaces nothing, and after an error it leaves none of its
// folders behind.
func (p *Plan) Write(dir string, now time.Time) (err error) {
	settings, err := template.New(config.FileName).Parse(settingsText)
	if err != nil {
		return err
	}
	if socket, err := filepath.Abs(AirSocket(dir)); err == nil && p.Sidelink && len(socket) > config.MaxSocketPath {
		return fmt.Errorf("%s is too long for a socket, so nothing was written: name a folder that keeps it within %d characters", socket, config.MaxSocketPath)
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	var made []string
	defer func() {
		if err != nil {
			for _, folder := range made {
				err = errors.Join(err, os.RemoveAll(folder))
			}
		}
	}()
	for _, r := range append(slices.Clip(p.Radios), Radio{Name: kmsFolder}) {
		folder, mode := filepath.Join(dir, r.Name), os.FileMode(0o750)
		if r.Name == kmsFolder {
			mode = 0o700
		}
		if err := os.Mkdir(folder, mode); errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists and may hold keys in use, so nothing was written: name another folder, or remove this one", folder)
		} else if err != nil {
			return err
		}
		made = append(made, folder)
	}
	kms, err := keystore.NewKMS("", keyPeriod)
	if err != nil {
		return err
	}
	if err := keystore.CreateKMS(KMSFile(dir), kms); err != nil {
		return err
	}
	first, last := keystore.Periods(kms.Certificate(), now, now.Add(KeyLifetime))
	keys := make([]security.GroupKey, len(p.Groups))
	for i := range keys {
		keys[i] = security.NewGroupKey()
	}
	for i, r := range p.Radios {
		if _, err := keystore.Issue(kms, filepath.Join(made[i], keystore.UserFileName), keystore.Order{User: r.User, First: first, Last: last}); err != nil {
			return err
		}
		if err := p.writeRadio(made[i], r, settings, keys); err != nil {
			return err
		}
	}
	return textfile.SyncDir(dir)
}

func (p *Plan) writeRadio(folder string, r Radio, settings *template.Template, keys []security.GroupKey) error {
	for i, g := range p.Groups {
		if err := keystore.CreateGroup([]string{filepath.Join(folder, g.KeyFile)}, keys[i]); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(folder, "speech.wav"), voice.WAV(), 0o640); err != nil {
		return err
	}
	var text bytes.Buffer
	if err := settings.Execute(&text, struct {
		Radio
		Sidelink bool
		Groups   []Group
		Peers    []Radio
	}{r, p.Sidelink, p.Groups, slices.DeleteFunc(slices.Clone(p.Radios), func(peer Radio) bool { return peer == r })}); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, config.FileName), text.Bytes(), 0o640)
}
