// Package amrwb binds the system's AMR-WB codec libraries at run time and
// implements the RTP payload format of RFC 4867.
package amrwb

import (
	"fmt"
	"runtime"
	"sync"

	"github.com/ebitengine/purego"
)

// library holds the three entry points of an encoder or a decoder.
type library struct{ init, run, exit uintptr }

var (
	encoderLibrary = sync.OnceValues(func() (library, error) {
		return load("libvo-amrwbenc", "E_IF_init", "E_IF_encode", "E_IF_exit")
	})
	decoderLibrary = sync.OnceValues(func() (library, error) {
		return load("libopencore-amrwb", "D_IF_init", "D_IF_decode", "D_IF_exit")
	})
)

// Available reports why AMR-WB cannot be used, or nil if it can.
func Available() error {
	if _, err := encoderLibrary(); err != nil {
		return err
	}
	_, err := decoderLibrary()
	return err
}

func load(name, init, run, exit string) (library, error) {
	paths := []string{name + ".so.0"}
	if runtime.GOOS == "darwin" {
		file := name + ".0.dylib"
		paths = []string{file, "/opt/homebrew/lib/" + file, "/opt/local/lib/" + file}
	}
	var handle uintptr
	var err error
	for _, path := range paths {
		if handle, err = purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL); err == nil {
			break
		}
	}
	symbol := func(name string) (address uintptr) {
		if err == nil {
			address, err = purego.Dlsym(handle, name)
		}
		return address
	}
	lib := library{symbol(init), symbol(run), symbol(exit)}
	if err != nil {
		return library{}, fmt.Errorf("AMR-WB needs the Debian packages libvo-amrwbenc0 and libopencore-amrwb0: %w", err)
	}
	return lib, nil
}
