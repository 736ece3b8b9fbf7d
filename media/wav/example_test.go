package wav_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sidelink-gw/sidelink-gw/media/wav"
)

func Example() {
	dir, err := os.MkdirTemp("", "wav")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "heard.wav")

	w, err := wav.Create(path)
	if err != nil {
		panic(err)
	}
	if err := errors.Join(w.Write([]int16{0, 1000, -1000}), w.Close()); err != nil {
		panic(err)
	}
	fmt.Println(wav.ReadFile(path))
	// Output: [0 1000 -1000] <nil>
}
