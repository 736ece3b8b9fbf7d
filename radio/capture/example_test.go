package capture_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"net/netip"
	"time"

	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/capture"
)

func Example() {
	var file bytes.Buffer
	w, err := capture.NewWriter(&file)
	if err != nil {
		log.Fatal(err)
	}
	err = w.Write(time.Date(2026, 1, 2, 15, 4, 5, 0, time.UTC), radio.Datagram{
		Src:     netip.MustParseAddrPort("192.0.2.1:8809"),
		Dst:     netip.MustParseAddrPort("239.255.0.1:8809"),
		Payload: []byte("hello"),
	})
	if err := errors.Join(err, w.Flush()); err != nil {
		log.Fatal(err)
	}

	r, err := capture.NewReader(&file)
	if err != nil {
		log.Fatal(err)
	}
	for {
		at, d, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %v > %v %s\n", at.Format(time.TimeOnly), d.Src, d.Dst, d.Payload)
	}
	// Output: 15:04:05 192.0.2.1:8809 > 239.255.0.1:8809 hello
}
