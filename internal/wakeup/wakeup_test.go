package wakeup

import (
	"testing"
	"time"
)

func TestResetReplacesTheTimeAndNeverFiresEarly(t *testing.T) {
	fired := make(chan time.Time)
	timer := New(func() { fired <- time.Now() })
	defer timer.Close()
	for _, d := range []time.Duration{-time.Second, 0, 5 * time.Millisecond} {
		timer.Reset(time.Hour)
		start := time.Now()
		timer.Reset(d)
		if waited := (<-fired).Sub(start); waited < d {
			t.Errorf("set to %v, fired after %v", d, waited)
		}
	}
}
