package trial

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"text/template"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/security"
)

//go:embed radio.yaml.tmpl
var settingsText string

// Write makes a folder for each radio in dir, with its settings, speech to
// send and the groups' new keys. It replaces nothing, and after an error it
// leaves none of its folders behind.
func (p *Plan) Write(dir string) (err error) {
	settings, err := template.New(config.FileName).Parse(settingsText)
	if err != nil {
		return err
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
	for _, r := range p.Radios {
		folder := filepath.Join(dir, r.Name)
		if err := os.Mkdir(folder, 0o750); errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists and may hold keys in use, so nothing was written: name another folder, or remove this one", folder)
		} else if err != nil {
			return err
		}
		made = append(made, folder)
	}
	keys := make([]security.GroupKey, len(p.Groups))
	for i := range keys {
		keys[i] = security.NewGroupKey()
	}
	for i, r := range p.Radios {
		if err := p.writeRadio(made[i], r, settings, keys); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) writeRadio(folder string, r Radio, settings *template.Template, keys []security.GroupKey) error {
	for i, g := range p.Groups {
		if err := security.SaveGroupKeys(filepath.Join(folder, g.KeyFile), keys[i:i+1]); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(folder, "speech.wav"), voice.WAV(), 0o640); err != nil {
		return err
	}
	var text bytes.Buffer
	if err := settings.Execute(&text, struct {
		Radio
		Groups []Group
	}{r, p.Groups}); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, config.FileName), text.Bytes(), 0o640)
}
