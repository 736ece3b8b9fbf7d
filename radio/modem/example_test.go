package modem_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/sidelink-gw/sidelink-gw/radio/modem"
)

// A lab would start its modems once the channel is ready. This one only stops it again.
func ExampleServeChannel() {
	dir, err := os.MkdirTemp("", "iq")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	err = modem.ServeChannel(ctx, modem.ChannelConfig{Socket: filepath.Join(dir, "iq.sock"), PRBs: 25, SNR: 20, Ready: func() {
		fmt.Println("modems may join")
		stop()
	}})
	fmt.Println("ended:", err)
	// Output:
	// modems may join
	// ended: <nil>
}

// A supervisor need not restart a modem whose settings can never work.
func ExampleServe_badSettings() {
	err := modem.Serve(context.Background(), modem.Config{Address: "tcp:127.0.0.1:7000"})
	if errors.Is(err, modem.ErrSettings) {
		fmt.Println(err)
	}
	// Output: over TCP anyone could key the transmitter, so it needs a shared secret of at least 16 characters
}
