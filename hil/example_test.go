package hil_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/sidelink-gw/sidelink-gw/hil"
)

// This plays a built-in scenario. A path may also name a file, or a folder of them.
func ExampleSimulate() {
	var out bytes.Buffer
	if err := hil.Simulate(context.Background(), []string{"floor-listening"}, hil.SimOptions{Seed: 1, JSON: true}, &out); err != nil {
		log.Fatal(err)
	}
	var result struct{ Scenario, Outcome string }
	if err := json.Unmarshal(out.Bytes(), &result); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Scenario, result.Outcome)
	// Output: floor-listening passed
}
