package station

import (
	"net/netip"
	"path/filepath"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/config"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/radio/memory"
)

func TestStoppingTwiceIsHarmless(t *testing.T) {
	settings, group, dir := config.Default(), config.DefaultGroup(), t.TempDir()
	group.ID, group.Address = "sip:fire@x.org", netip.MustParseAddr("239.255.0.1")
	settings.User, settings.Radio.Address = "sip:a@x.org", netip.MustParseAddr("127.0.0.11")
	settings.Groups, settings.Security.Media, settings.StateDir = []config.Group{group}, config.MediaNone, dir
	settings.Audio.Codec, settings.Audio.Output = media.L16, filepath.Join(dir, "heard.wav")
	settings.Capture, settings.Journal.Dir = filepath.Join(dir, "air.pcapng"), filepath.Join(dir, "journal")
	settings.Video.Enabled, settings.Video.Output = true, filepath.Join(dir, "seen.h264")
	s, err := New(&settings, gateway.Devices{Bearer: memory.NewLink().Attach(settings.Radio.Address)})
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Start(); err != nil {
		t.Error(err)
	}
	for i := range 2 {
		if err := s.Stop(); err != nil {
			t.Errorf("stop %d: %v", i+1, err)
		}
	}
}
