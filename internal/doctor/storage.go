package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/sidelink-gw/sidelink-gw/internal/service"
)

const lowSpace = 50_000_000 // octets

func (e *exam) storage(context.Context) {
	for _, o := range service.Outputs(e.Settings) {
		folder := o.Path
		if !o.Folder {
			folder = filepath.Dir(folder)
		}
		for _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist); _, err = os.Stat(folder) {
			folder = filepath.Dir(folder) // the radio creates the rest
		}
		var disk unix.Statfs_t
		err := unix.Access(folder, unix.W_OK|unix.X_OK)
		if err == nil {
			err = unix.Statfs(folder, &disk)
		}
		free := disk.Bavail * uint64(disk.Bsize)
		text := fmt.Sprintf("%s: %s, %d MB free", o.Key, o.Path, free/1e6)
		_, inside := service.Within(service.DataDir, o.Path)
		switch outside := e.Packaged && !inside; {
		case err != nil && outside:
			e.advise(Fail, fmt.Sprintf("%s: the service cannot write %s", o.Key, o.Path), "set it to a path in "+service.DataDir)
		case err != nil:
			e.advise(Fail, fmt.Sprintf("%s: cannot write in %s: %v", o.Key, folder, err), "give that folder to user "+currentUser()+", or name another")
		case outside:
			e.advise(Warn, text+", but the unit lets the service write only in "+service.DataDir, "move it there, or add ReadWritePaths= with `systemctl edit sidelink-gw`")
		case free < lowSpace:
			e.advise(Warn, text, "make room: on a full disk speech goes on, but nothing is recorded")
		default:
			e.note(OK, "%s", text)
		}
	}
}
