package mcinfo_test

import (
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
)

// A client cancels a call's emergency, and says nothing of its alert.
func Example() {
	sent := mcinfo.Info{SessionType: mcinfo.Prearranged, RequestURI: "sip:fire@example.org", Emergency: mcinfo.False}
	body, err := sent.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	got, err := mcinfo.Parse(body)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(got.SessionType, got.RequestURI)
	fmt.Println("cancels the emergency:", got.Emergency == mcinfo.False)
	fmt.Println("cancels the alert:", got.Alert == mcinfo.False)
	// Output:
	// prearranged sip:fire@example.org
	// cancels the emergency: true
	// cancels the alert: false
}
