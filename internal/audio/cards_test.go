package audio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const someCards = ` 0 [vc4hdmi0       ]: vc4-hdmi - vc4-hdmi-0
                      vc4-hdmi-0
 1 [Device         ]: USB-Audio - USB Audio Device
                      C-Media Electronics Inc. USB Audio Device at usb-xhci-hcd.0-1, full speed
 2 [Device_1       ]: USB-Audio - USB Audio Device
                      C-Media Electronics Inc. USB Audio Device at usb-xhci-hcd.0-2, full speed
10 [wm8960soundcard]: simple-card - wm8960-soundcard
                      wm8960-soundcard
`

func TestResolve(t *testing.T) {
	defer func(was string) { CardList = was }(CardList)
	CardList = filepath.Join(t.TempDir(), "cards")
	if _, err := Resolve("alsa:Device"); err == nil || !strings.Contains(err.Error(), "has no sound card") {
		t.Errorf("without ALSA: %v", err)
	}
	if err := os.WriteFile(CardList, []byte(someCards), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"alsa:device": "plughw:1", "alsa:Device_1,1,3": "plughw:2,1,3", "alsa:wm8960-soundcard": "plughw:10",
		"default": "default", "hw:1,0": "hw:1,0", "alsa:plughw:CARD=x": "plughw:CARD=x", "alsa:pcm:mine": "mine",
	} {
		if got, err := Resolve(name); got != want {
			t.Errorf("%s is %q, %v", name, got, err)
		}
	}
	for name, want := range map[string]string{
		"alsa:Headset": `"Headset"; this machine has alsa:vc4hdmi0 (vc4-hdmi-0), alsa:Device (`, "alsa:USB Audio Device": "several",
		"alsa:": "name the card", "default.wav": "name the card",
	} {
		if _, err := Resolve(name); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func FuzzParseCards(f *testing.F) {
	f.Add(someCards)
	f.Fuzz(func(t *testing.T, list string) {
		for _, c := range parseCards(list) {
			if c.ID == "" || c.Number < 0 || !strings.Contains(list, "["+c.ID) {
				t.Errorf("made up %+v", c)
			}
		}
	})
}
