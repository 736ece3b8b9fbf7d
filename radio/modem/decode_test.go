package modem

import (
	"math"
	"strings"
	"testing"
)

func TestRecordingIsValidated(t *testing.T) {
	for _, c := range []struct {
		r    Recording
		want string
	}{
		{Recording{Mode: 2, PRBs: 75}, ""},
		{Recording{Mode: 4, PRBs: 50, SampleRate: 11.52e6, SubchannelSize: 10}, ""},
		{Recording{Mode: 3, PRBs: 25}, "2 or 4"},
		{Recording{Mode: 2, PRBs: 24}, "not 24"},
		{Recording{Mode: 2, PRBs: 50, SampleRate: 7.68e6}, "from 9.60"},
		{Recording{Mode: 2, PRBs: 25, SampleRate: 10e6}, "multiple of 1.92"},
		{Recording{Mode: 2, PRBs: 25, SampleRate: math.NaN()}, "multiple of 1.92"},
		{Recording{Mode: 2, PRBs: 25, Skip: -1}, "skip"},
		{Recording{Mode: 2, PRBs: 25, OffsetHz: math.NaN()}, "offset"},
		{Recording{Mode: 4, PRBs: 50}, "subchannels"},
		{Recording{Mode: 4, PRBs: 50, Subchannels: 5, SubchannelSize: 10, FirstPRB: 1}, "subchannels"},
		{Recording{Mode: 2, PRBs: 25, Grants: []RecordedGrant{{0, 7, 0, 0}}}, "product of 2, 3 and 5"},
		{Recording{Mode: 2, PRBs: 25, Grants: []RecordedGrant{{0, 6, 21, 0}}}, "MCS goes to 20"},
	} {
		if err := c.r.Validate(); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v, want %q", c.r, err, c.want)
		}
	}
}
