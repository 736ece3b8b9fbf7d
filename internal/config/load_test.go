package config

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/geo"
	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/internal/voice"
	"github.com/sidelink-gw/sidelink-gw/media"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const essentials = `user: sip:alice@example.org
radio:
  address: 127.0.0.11
groups:
  - id: sip:fire@example.org
    address: 239.255.0.1
    key_file: fire.key
`

var testKey = security.NewGroupKey()

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t testing.TB, name string) string {
	t.Helper()
	b, err := os.ReadFile(name)
	must(t, err)
	return string(b)
}

// folder writes a settings file beside a key file and speech.
func folder(t *testing.T, text string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, security.SaveGroupKeys(filepath.Join(dir, "fire.key"), []security.GroupKey{testKey}))
	must(t, os.WriteFile(filepath.Join(dir, "speech.wav"), voice.WAV(), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, FileName), []byte(text), 0o600))
	return filepath.Join(dir, FileName)
}

func load(t *testing.T, file string, overrides ...string) *Settings {
	t.Helper()
	s, _, err := Load(file, overrides)
	must(t, err)
	return s
}

func same(t *testing.T, got, want Settings) {
	t.Helper()
	got.origins, want.origins = nil, nil
	got.Security.Keyring, got.Security.userKeys = want.Security.Keyring, want.Security.userKeys
	// An ID may be written out or follow from the address.
	for _, s := range []*Settings{&got, &want} {
		s.Radio.PC5.L2ID, s.Groups = l2ID(s.Radio.PC5.L2ID, s.Radio.Address), slices.Clone(s.Groups)
		for i, g := range s.Groups {
			s.Groups[i].L2ID = l2ID(g.L2ID, g.Address)
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestFirstFormat(t *testing.T) {
	file := folder(t, read(t, "testdata/format-1.yaml"))
	in := func(name string) string { return filepath.Join(filepath.Dir(file), name) }
	issue(t, in("bob.key"), "sip:bob@example.org", time.Now())
	want := Default()
	want.Security.KeyFile, want.Security.MaxSkew = in("bob.key"), time.Hour
	const inGroups = ptt.MayEmergency | ptt.MayImminentPeril | ptt.MayCancel | ptt.MayBroadcast | ptt.MayAlert
	want.User, want.Organization, want.Position = "sip:bob@example.org", "Fire Brigade", &geo.Position{Latitude: 48.2, Longitude: 16.3}
	want.Peers = map[string]netip.Addr{"sip:Alice@example.org": netip.MustParseAddr("fd00::11")}
	want.Denied = inGroups | ptt.MayPrivate | ptt.MayPrivateEmergency
	want.Radio = Radio{Type: "multicast", Address: netip.MustParseAddr("fd00::12"), Interface: "eth0", PC5: want.Radio.PC5}
	want.Groups = []Group{{
		ID: "sip:fire@example.org", Address: netip.MustParseAddr("ff15::1"), KeyFile: in("fire.key"), Keys: []security.GroupKey{testKey},
		AudioPort: 50000, FloorPort: 50002, UserAck: true, ConfirmMode: true, MaxPriority: 100,
		BroadcastAudioPort: 50004, BroadcastFloorPort: 50006, Denied: inGroups, Video: DefaultGroup().Video,
	}}
	want.Audio = Audio{
		Input: in("speech.wav"), Output: in("heard.wav"), Codec: media.L16, Mode: 8, DTX: true, FramesPerPacket: 2,
		PayloadType: 101, SilenceLevel: -45.5, MinDelay: 30 * time.Millisecond, MaxDelay: time.Second,
	}
	want.Floor, want.API = Floor{Priority: 7, QueueSize: 4}, API{}
	want.Calls = Calls{DecimalIEI: true, MaxGroupCalls: 2, MaxPrivateCalls: 3, AskPrivate: true, HideReason: true, PrivatePort: 51000}
	want.Capture, want.StateDir = in("air.pcapng"), in("kept")
	must(t, want.Timers.Set(ptt.TFG1, 200*time.Millisecond))
	must(t, want.Timers.Set(ptt.T201, 60*time.Millisecond))
	must(t, want.Timers.SetLimit(ptt.C201, 5))
	got := load(t, file)
	same(t, *got, want)

	var shown bytes.Buffer
	must(t, got.WriteYAML(&shown))
	must(t, os.WriteFile(file, shown.Bytes(), 0o600))
	same(t, *load(t, file), want)
}

func TestExamplesLoad(t *testing.T) {
	_, manual, _ := strings.Cut(read(t, "../../docs/settings.md"), "```yaml\n")
	manual, _, _ = strings.Cut(manual, "```")
	for _, text := range []string{essentials, manual, read(t, "../../configs/radio.yaml")} {
		file := folder(t, text)
		issue(t, beside(file, "user.key"), "sip:alice@example.org", time.Now())
		s, warnings, err := Load(file, nil)
		must(t, err)
		if len(warnings) > 0 || len(s.Groups[0].Keys) != 1 || s.API.Listen != "127.0.0.1:8080" || s.StateDir != filepath.Join(filepath.Dir(file), "state") {
			t.Errorf("warnings %v, settings %+v", warnings, s)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	plain := essentials + "audio:\n  codec: l16\n  dtx: true\n  jitter_min: 20ms\n"
	file := folder(t, plain)
	want := load(t, file)
	utf16 := []byte{0xFF, 0xFE}
	for _, c := range []byte(plain) {
		utf16 = append(utf16, c, 0)
	}
	for name, text := range map[string]string{
		"byte order mark": "\uFEFF" + plain,
		"UTF-16":          string(utf16),
		"CRLF":            strings.ReplaceAll(plain, "\n", "\r\n"),
		"letter case":     strings.NewReplacer("audio", "Audio", "codec: l16", "CODEC: L16", "true", "On", "20ms", "20 MS").Replace(plain),
		"no-break spaces": strings.ReplaceAll(plain, " ", "\u00a0"),
		"idle tabs":       "\t\n\t# note\n" + plain,
		"document marks":  "---\n" + plain + "---\n",
		"dotted keys":     essentials + "audio.codec: l16\naudio.dtx: yes\naudio.jitter_min: '20ms'\nfloor:\n",
	} {
		t.Run(name, func(t *testing.T) {
			must(t, os.WriteFile(file, []byte(text), 0o600))
			same(t, *load(t, file), *want)
		})
	}
}

func TestRefusals(t *testing.T) {
	swap := func(from, to string) string { return strings.Replace(essentials, from, to, 1) }
	second := func(id, addr string) string {
		return essentials + fmt.Sprintf("  - {id: 'sip:%s@example.org', address: %s, key_file: fire.key}\n", id, addr)
	}
	bomb := "a0: &a0 [x, x]\n"
	for i := 1; i < 60; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i, i-1)
	}
	for _, c := range []struct{ text, want string }{
		{swap("sip:alice@example.org", "alice"), `:1: user = "alice": write a URI such as`},
		{swap("sip:alice@example.org", ""), `:1: user: has no value`},
		{swap("127.0.0.11", "0.0.0.0"), `:3: radio.address = "0.0.0.0": write this radio's own`},
		{swap("239.255.0.1", "10.0.0.1"), `:6: groups[0].address = "10.0.0.1": write a multicast`},
		{swap("239.255.0.1", "ff15::1"), `:6: groups[0].address = "ff15::1": not in the family`},
		{swap("    key_file: fire.key\n", ""), `:5: groups[0].key_file: missing`},
		{swap("fire.key", "lost.key"), `:7: groups[0].key_file = "lost.key": cannot read`},
		{swap("fire.key", "speech.wav"), `:7: groups[0].key_file = "speech.wav": `},
		{swap("  address: 127", "\taddress: 127"), `:3: indented with a tab`},
		{swap("radio:\n", "radio:\n  type: wifi\n"), `:3: radio.type = "wifi": this version takes multicast or pc5`},
		{swap("  - id", "    id"), `:4: groups: this is a list`},
		{second("ems", "239.255.0.1"), `:8: groups[1].address = "239.255.0.1": groups[0] has this address too`},
		{second("fire", "239.255.0.2"), `groups[0] has this ID too`},
		{essentials + strings.Repeat("  - {}\n", MaxGroups), `:4: groups: 65 groups; keep at most 64`},
		{essentials + "    queuing: on", `:8: groups[0].queuing: unknown key; did you mean queueing?`},
		{essentials + "    audio_port: 49154", `:8: groups[0].audio_port = "49154": audio_port and floor_port are the same`},
		{essentials + "    floor_port: 8809", `port of call signalling`},
		{essentials + "USER: sip:b@c", `:8: user: given twice, first on line 1`},
		{essentials + "radio.address: 127.0.0.1", `given twice, first on line 3`},
		{essentials + "adio: {}", `:8: adio: unknown key; did you mean`},
		{essentials + "codec: l16", `did you mean audio.codec? Check the indentation`},
		{essentials + "audio: speech.wav", `:8: audio = "speech.wav": this is a section`},
		{essentials + "capture: [a]", `takes one value`},
		{essentials + "capture: on", `name the file to write`},
		{essentials + "state_dir: fire.key", `is a file`},
		{essentials + "timers: {t201: 40}", `:8: timers.t201 = "40": a duration needs a unit; write 40ms or 40s`},
		{essentials + "timers: {t203: 1h}", `to 6s`},
		{essentials + "counters: {c201: 0}", `from 1 to 255`},
		{essentials + "floor: {priority: 256}", `from 0 to 255`},
		{essentials + "audio: {silence_level: nan}", `from -120 to 0`},
		{essentials + "audio: {jitter_min: 1s}", `audio.jitter_min = "1s": jitter_min (1s) is above`},
		{essentials + "audio: {codec: l16, frames_per_packet: 3}", `at most 2 frames`},
		{essentials + "audio: {input: 'alsa:'}", `name the card, as in alsa:Headset`},
		{essentials + "audio: {input: lost.wav}", `no such file`},
		{essentials + "audio: {input: fire.key}", `WAV`},
		{essentials + "audio: {input: speech.wav, output: ./speech.wav}", `this is also audio.input`},
		{essentials + "audio: {output: fire.key}", `this is also groups[0].key_file`},
		{essentials + "audio: {output: lost/heard.wav}", `there is no folder`},
		{essentials + "capture: radio.yaml", `this is also the settings file`},
		{essentials + "api: {listen: '0.0.0.0:8080'}", `beyond loopback it needs api.token_file`},
		{essentials + "---\nuser: sip:b@c", `:8: a second YAML document`},
		{essentials + "audio: 'x", `not valid YAML`},
		{"just words", "`key: value`"},
		{essentials + "#" + strings.Repeat("x", maxFileSize), `larger than the limit`},
		{"a: " + strings.Repeat("[", 100) + strings.Repeat("]", 100), `16 levels`},
		{"a: " + strings.Repeat("[", 100000), `not valid YAML`},
		{"audio: &a {audio: *a}", `16 levels`},
		{bomb, `with aliases followed`},
	} {
		_, _, err := Load(folder(t, c.text), nil)
		if e, ok := errors.AsType[*Error](err); !ok || len(e.Faults) != 1 || !strings.Contains(e.Error(), c.want) || !strings.Contains(e.Error(), FileName) {
			t.Errorf("want one fault with %q, got: %v", c.want, err)
		}
	}
}

func TestAllFaultsAtOnce(t *testing.T) {
	_, _, err := Load(folder(t, "gmk: 00112233\naudio:\n  dtx: maybe\n  input: lost.wav\n"), []string{"floor.prio", "floor.priorty=1", "groups.64.id=a:b"})
	for _, want := range []string{"9 faults", ":1: gmk", ":3: audio.dtx", ":4: audio.input", "user: missing", "radio.address: missing", "groups: missing", "key=value", "mean floor.priority", "0 to 63"} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "00112233") {
			t.Errorf("want %q and no secret in: %v", want, err)
		}
	}
}

func TestFlagsOverEnvironmentOverFile(t *testing.T) {
	file := folder(t, essentials+"floor: {priority: 1, queue_size: 1}\ntimers: {t201: 11ms}\n")
	t.Chdir(t.TempDir())
	here, err := os.Getwd()
	must(t, err)
	t.Setenv("SIDELINK_FLOOR_PRIORITY", "2")
	t.Setenv("SIDELINK_FLOOR_QUEUE_SIZE", "2")
	t.Setenv("SIDELINK_GROUPS_0_ADDRESS", "239.255.0.9")
	t.Setenv("SIDELINK_VECTORS", "elsewhere")
	t.Setenv("SIDELINK_RADIO", "unrelated")
	t.Setenv("SIDELINK_RADIO_ADRESS", "127.0.0.99")
	s, warnings, err := Load(file, []string{"Floor.Priority=3", "groups.0.queueing=off", "audio.output=out.wav"})
	must(t, err)
	if g := s.Groups[0]; s.Floor != (Floor{3, 2, true}) || s.Timers.Get(ptt.T201) != 11*time.Millisecond ||
		g.Queueing || g.Address.String() != "239.255.0.9" || s.Audio.Output != filepath.Join(here, "out.wav") {
		t.Errorf("%+v", s)
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0].String(), "did you mean SIDELINK_RADIO_ADDRESS?") {
		t.Errorf("warnings: %v", warnings)
	}
	t.Setenv("SIDELINK_RADIO_ADDRESS", "here")
	if _, _, err := Load(file, nil); err == nil || !strings.HasPrefix(err.Error(), `SIDELINK_RADIO_ADDRESS: radio.address = "here"`) {
		t.Errorf("got %v", err)
	}
}

func TestClearVoiceWithoutAFile(t *testing.T) {
	s, warnings, err := Load("", []string{"user=sip:a@b", "radio.address=127.0.0.1", "groups[0].id=sip:g@b", "groups.0.address=239.1.1.1", "security.media=none"})
	must(t, err)
	if len(s.Groups) != 1 || len(warnings) != 1 || !strings.Contains(warnings[0].String(), "not encrypted") {
		t.Errorf("groups %v, warnings %v", s.Groups, warnings)
	}
}

func TestShownWithoutSecrets(t *testing.T) {
	s := load(t, folder(t, essentials))
	var out bytes.Buffer
	must(t, s.WriteJSON(&out))
	var got struct {
		Audio  struct{ Bitrate float64 }
		Timers map[string]string
		Groups []struct {
			Queueing    bool
			Fingerprint string `json:"key_fingerprint"`
		}
	}
	must(t, json.Unmarshal(out.Bytes(), &got))
	other := []security.GroupKey{security.NewGroupKey()}
	if g := got.Groups[0]; got.Audio.Bitrate != 12.65 || got.Timers["t201"] != "40ms" || !g.Queueing || len(g.Fingerprint) != 9 || g.Fingerprint == keystore.GroupFingerprint(other) {
		t.Errorf("%+v", got)
	}
	must(t, s.WriteYAML(&out))
	for _, secret := range [][]byte{testKey.GMK[:], testKey.RAND} {
		if strings.Contains(strings.ToLower(out.String()), hex.EncodeToString(secret)) {
			t.Error("a secret is shown")
		}
	}
}
