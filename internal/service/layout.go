package service

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
)

// What the package and its unit fix.
const (
	User         = "sidelink-gw"
	SettingsDir  = "/etc/sidelink-gw"
	SettingsFile = SettingsDir + "/" + config.FileName
	// DataDir is the only folder that the unit lets the radio write in.
	DataDir = "/var/lib/sidelink-gw"
)

// Layout is where the service's files are, and who it is.
type Layout struct {
	SettingsDir, DataDir string
	UID, GID             uint32
	Groups               []uint32
}

// Packaged returns the layout of the installed package.
func Packaged() (*Layout, error) {
	u, err := user.Lookup(User)
	if err != nil {
		return nil, fmt.Errorf("the sidelink-gw package is not installed (%w): build it with `make deb` and install it with apt", err)
	}
	groups, err := u.GroupIds()
	number := func(text string) uint32 {
		n, bad := strconv.ParseUint(text, 10, 32)
		err = errors.Join(err, bad)
		return uint32(n)
	}
	l := &Layout{SettingsDir: SettingsDir, DataDir: DataDir, UID: number(u.Uid), GID: number(u.Gid)}
	for _, g := range groups {
		l.Groups = append(l.Groups, number(g))
	}
	return l, err
}

// Owns tells whether a settings file is that of the packaged service.
func Owns(path string) bool {
	absolute, err := filepath.Abs(path)
	return err == nil && absolute == SettingsFile
}

// Configured says what to do unless the service has settings that this user may read.
func Configured() error {
	text, err := os.ReadFile(SettingsFile)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("this user may not read %[1]s; use sudo, and if that was done: sudo chown root:%[2]s %[1]s", SettingsFile, User)
	}
	if !setting.Match(text) {
		return errors.New("the service has no settings yet; put a folder from `sidelink-gw init` in place with `sudo sidelink-gw install FOLDER`")
	}
	return nil
}

// Output is a file or folder that a radio writes.
type Output struct {
	Key, Path string
	Folder    bool
}

// Outputs lists all that a radio with these settings writes.
func Outputs(s *config.Settings) (outputs []Output) {
	for _, o := range []Output{
		{"state_dir", s.StateDir, true}, {"journal.dir", s.Journal.Dir, true},
		{"audio.output", s.Audio.Output, false}, {"capture", s.Capture, false}, {"pc5.capture", s.Radio.PC5.Capture, false},
		{"video.output", s.Video.Output, false},
	} {
		if filepath.IsAbs(o.Path) { // Load has made every path so
			outputs = append(outputs, o)
		}
	}
	return outputs
}

// Within returns path as seen from dir, if it lies in there.
func Within(dir, path string) (relative string, ok bool) {
	relative, err := filepath.Rel(dir, path)
	return relative, err == nil && filepath.IsLocal(relative)
}
