package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/keystore"
	"github.com/sidelink-gw/sidelink-gw/ptt"
	"github.com/sidelink-gw/sidelink-gw/radio"
	"github.com/sidelink-gw/sidelink-gw/radio/pc5"
	"github.com/sidelink-gw/sidelink-gw/security"
)

const (
	onSidelink  = essentials + "radio.type: pc5\npc5.modem.address: air.sock\n"
	modemSecret = "a secret of the modem link"
	usrp        = "pc5.device.driver=uhd pc5.device.args=type=b200 pc5.device.transmit=on pc5.device.frequency=793MHz "
)

var testPGK = security.NewPGK()

// sidelinkFolder adds a PGK and a modem's secret.
func sidelinkFolder(t *testing.T, text string) string {
	file := folder(t, text)
	must(t, keystore.CreatePGK([]string{beside(file, "fire-pgk.key")}, testPGK))
	must(t, os.WriteFile(beside(file, "modem.secret"), []byte(modemSecret+"\r\n"), 0o600))
	return file
}

func TestFirstFormatOfTheSidelink(t *testing.T) {
	file := sidelinkFolder(t, read(t, "testdata/format-1-pc5.yaml"))
	got, addr := load(t, file), netip.MustParseAddr
	want := *got
	want.Radio.PC5 = PC5{
		Carrier: pc5.Carrier{
			PRBs: 50, Period: 80, Offset: 5, ControlSubframes: 0x10f, ControlPRBs: pc5.Band{Num: 5, End: 49},
			DataOffset: 10, DataSubframes: 0xffffffff, DataPRBs: pc5.Band{Start: 5, Num: 20, End: 44}, SyncOffsets: [2]int{20, 21},
		},
		MCS: 4, MaxMCS: 16, L2ID: 0x123456, PeerL2IDs: map[netip.Addr]uint32{addr("10.0.0.11"): 0x1001},
		Position: [2]float64{250, -40.5}, Capture: beside(file, "pc5.pcapng"),
		Modem:  Modem{"tcp:127.0.0.1:7355", beside(file, "bin/modem"), beside(file, "modem.secret"), []byte(modemSecret)},
		Device: Device{"uhd", "type=b200,serial=31A", true, 792.5e6, 50.5, 30, "gpsdo", "gpsdo", 12500},
	}
	same(t, *got, want)
	if ids := fmt.Sprint(got.PC5Config().IDs); ids != "map[10.0.0.11:4097 10.0.0.12:1193046 239.255.0.1:11259375]" || *got.Groups[0].PGK != testPGK {
		t.Errorf("IDs %s, key %v", ids, got.Groups[0].PGK)
	}

	var shown bytes.Buffer
	must(t, got.WriteYAML(&shown))
	must(t, os.WriteFile(file, shown.Bytes(), 0o600))
	same(t, *load(t, file), want)
	must(t, got.WriteJSON(&shown))
	if text := shown.String(); strings.Contains(text, modemSecret) || strings.Contains(text, fmt.Sprintf("%x", testPGK.Key[:6])) {
		t.Error("a secret is shown")
	}
}

func TestSidelinkExamplesLoad(t *testing.T) {
	files, _ := filepath.Glob("../../configs/pc5-*.yaml")
	if len(files) == 0 {
		t.Fatal("no examples")
	}
	for _, name := range files {
		// The frequency is for the user to fill in.
		text := strings.Replace(read(t, name), "# frequency:", "frequency:", 1)
		s, warnings, err := Load(sidelinkFolder(t, text), nil)
		must(t, err)
		if d := s.Radio.PC5.Device; d.Transmit || d.Driver == DriverUHD != (len(warnings) == 1) {
			t.Errorf("%s: %+v, warnings %v", name, d, warnings)
		}
	}
}

func TestDefaultsSuitEveryCarrier(t *testing.T) {
	file := folder(t, onSidelink)
	for _, prbs := range []int{6, 25, 50} {
		for _, ms := range []int{40, 80, 160, 320} {
			period := time.Duration(ms) * time.Millisecond
			s, warnings, err := Load(file, []string{fmt.Sprint("pc5.bandwidth=", prbs), fmt.Sprint("pc5.period=", period)})
			must(t, err)
			_, err = pc5.New(s.PC5Config())
			wait := s.Timers.Get(ptt.T201) * time.Duration(s.Timers.Limit(ptt.C201))
			if err != nil || len(warnings) > 0 || wait <= 3*period || s.Timers.Get(ptt.TFG1) <= 3*period || s.Audio.MinDelay <= defaultJitterMin {
				t.Errorf("%d PRBs, %v: %v, warnings %v, %+v", prbs, period, err, warnings, s)
			}
			if c := s.Radio.PC5.Carrier; period == 40*time.Millisecond && c != pc5.DefaultCarrier(prbs) {
				t.Errorf("%+v", c)
			}
		}
	}
}

func TestFollowBearerKeepsWhatWasSet(t *testing.T) {
	s := Default()
	must(t, s.Apply(node(t, "timers: {tfg1: 150ms}"))) // the usual default, but written
	must(t, s.Timers.Set(ptt.T204, time.Second))
	for _, period := range []int{160, 40} {
		s.Radio.Type, s.Radio.PC5.Carrier.Period = RadioPC5, period
		s.FollowBearer()
		if s.Timers.Get(ptt.TFG1) != 150*time.Millisecond || s.Timers.Get(ptt.T204) != time.Second ||
			s.Timers.Get(ptt.T201) != sidelinkTuning(s.period()).timers[ptt.T201] || s.Radio.PC5.Carrier.DataOffset != period/5 {
			t.Errorf("at %d ms: %+v", period, s)
		}
	}
	s.Radio.Type = RadioMulticast
	must(t, s.Timers.Set(ptt.T204, ptt.DefaultTimers().Get(ptt.T204)))
	s.FollowBearer()
	same(t, s, Default())
}

func TestSidelinkRefusals(t *testing.T) {
	file := sidelinkFolder(t, onSidelink)
	t.Chdir(filepath.Dir(file))
	must(t, os.WriteFile("short", []byte("1234\n"), 0o600))
	const second = "groups.1.id=sip:ems@b groups.1.key_file=fire.key groups.1.address="
	for overrides, want := range map[string]string{
		"pc5.bandwidth=10":                              `pc5.bandwidth = "10": write the number of PRBs`,
		"pc5.period=60ms":                               "write 40ms, 80ms",
		"pc5.offset=40":                                 "within the period of 40 ms (with pc5.period = 40ms)",
		"pc5.control.subframes=3":                       "at least 2",
		"pc5.control.subframes=0-40":                    "from 0 to 39",
		"pc5.control.subframes=0-29":                    `pc5.control.subframes = "0-29": `,
		"pc5.data.offset=4":                             "(with pc5.period = 40ms; pc5.control.subframes = 0-7)",
		"pc5.data.prbs=0-49":                            "all from 0 to 24 (with pc5.bandwidth = 25)",
		"pc5.control.prbs=0-4,21-24":                    "two of equal length",
		"pc5.sync_offsets=3,3":                          "must differ",
		"pc5.mcs=14":                                    "(with pc5.max_mcs = 13)",
		"pc5.max_mcs=21":                                "from 0 to 20",
		"audio.codec=l16 pc5.max_mcs=7 pc5.bandwidth=6": `audio.codec = "l16": speech needs 286 kbit/s`,
		"pc5.data.prbs=0-1":                             `pc5.data.prbs = "0-1": speech needs 44 kbit/s`,
		second + "238.255.0.1":                          "groups[1].l2_id: two groups have the layer-2 ID 0xff0001",
		second + "239.0.0.7 groups.0.l2_id=7":           `groups[0].l2_id = "7": two groups`,
		"pc5.l2_id=0x1000000":                           "from 1 to 0xffffff",
		"peers=sip:b@c=10.0.0.11":                       "the peer 10.0.0.11 has the layer-2 ID 0x00000b too",
		"pc5.peer_l2_ids=127.0.0.11=5":                  "listed with another",
		"pc5.position=1":                                "metres east and north",
		"pc5.modem.address=tcp:127.0.0.1:7355":          "pc5.modem.secret_file: missing",
		"pc5.modem.address=127.0.0.1:7355":              "put tcp: before",
		"pc5.modem.address=tcp:7355":                    "tcp:HOST:PORT",
		"pc5.modem.address=" + strings.Repeat("s", 104): "keeps it within 103",
		"pc5.modem.secret_file=short":                   "too short",
		"pc5.modem.secret_file=lost":                    "cannot read",
		"groups.0.pgk_file=lost":                        "copy the PGK file again",
		"capture=a pc5.capture=a":                       "this is also capture",
		"pc5.device.driver=zmq":                         "pc5.device.args: missing",
		"pc5.device.frequency=793":                      "with its unit",
		usrp + "pc5.device.time_source=gpsdo":           "(with pc5.device.clock_source = internal)",
		usrp + "pc5.bandwidth=6":                        "(with pc5.device.driver = uhd)",
		strings.Replace(usrp, "793MHz", "", 1):          "pc5.device.frequency: missing",
		strings.Replace(usrp, "type", "subtype", 1):     "lacks type=",
	} {
		_, _, err := Load(file, strings.Fields(overrides))
		if e, ok := errors.AsType[*Error](err); !ok || len(e.Faults) != 1 || !strings.Contains(e.Error(), want) {
			t.Errorf("%s: want one fault with %q, got: %v", overrides, want, err)
		}
	}
}

func TestSidelinkWarnings(t *testing.T) {
	file := folder(t, onSidelink)
	for overrides, want := range map[string]string{
		"timers.t201=40ms":                      "too short for a sidelink with a period of 40ms",
		"counters.c201=1":                       "too few",
		"audio.jitter_min=15ms":                 "speech will have gaps",
		"radio.type=multicast groups.0.l2_id=5": "pc5.modem.address, groups[0].l2_id: ignored",
		"radio.interface=eth0":                  "ignored",
		"pc5.modem.address=":                    "reaches no other",
		strings.Replace(usrp, "=on", "=off", 1): "only listens",
		usrp + "timers.t201=1s audio.codec=l16": "",
	} {
		_, warnings, err := Load(file, strings.Fields(overrides))
		if err != nil || len(warnings) != min(len(want), 1) || !strings.Contains(fmt.Sprint(warnings), want) {
			t.Errorf("%s: want %q, got %v, %v", overrides, want, warnings, err)
		}
	}
}

// blocks is a physical layer that keeps what it is given.
type blocks []pc5.Block

func (*blocks) Grant(pc5.Grant) {}

func (b *blocks) Block(block pc5.Block) {
	block.Data = bytes.Clone(block.Data)
	*b = append(*b, block)
}

func TestCipheringBetweenStacks(t *testing.T) {
	const secret = "the position of engine four"
	group := netip.MustParseAddrPort("239.255.0.1:8809")
	stack := func(host int, key *security.PGK) (*pc5.Stack, pc5.Cipher) {
		file := folder(t, onSidelink)
		overrides := []string{fmt.Sprint("radio.address=10.0.0.", host), fmt.Sprint("pc5.l2_id=", 1000+host), "groups.0.l2_id=0xabcdef"}
		if key != nil {
			must(t, keystore.CreatePGK([]string{beside(file, "pgk.key")}, *key))
			overrides = append(overrides, "groups.0.pgk_file="+beside(file, "pgk.key"))
		}
		s := load(t, file, overrides...)
		config := s.PC5Config()
		var err error
		config.Cipher, err = s.PC5Cipher(func(err error) { t.Error(err) })
		must(t, err)
		if closer, ok := config.Cipher.(io.Closer); ok {
			t.Cleanup(func() { _ = closer.Close() })
		}
		stack, err := pc5.New(config)
		must(t, err)
		must(t, stack.Listen(group))
		return stack, config.Cipher
	}
	other := security.PGK{Key: security.NewPGK().Key, ID: testPGK.ID}
	keys := []*security.PGK{&testPGK, &other, nil}
	for i, sent := range keys {
		from, cipher := stack(1, sent)
		datagram := radio.Datagram{Dst: group, Payload: []byte(secret)}
		must(t, from.Send(datagram))
		if sent != nil {
			must(t, cipher.(io.Closer).Close())
			if from.Send(datagram) == nil {
				t.Error("sent without a reserved PTK identity")
			}
		}
		var air blocks
		for n := range 120 {
			from.Tick(pc5.Tick{Count: int64(n), Index: n, Lead: 6}, &air)
		}
		if len(air) != 1 || bytes.Contains(air[0].Data, []byte(secret)) != (sent == nil) {
			t.Fatalf("under %v the air has %+v", sent, air)
		}
		for j, held := range keys {
			to, _ := stack(2, held)
			heard := ""
			to.Receive(&pc5.Reception{Grant: air[0].Grant, Number: air[0].Number, Data: air[0].Data}, func(d radio.Datagram) { heard += string(d.Payload) })
			if i == j && heard != secret || i != j && (heard != "" || to.Stats().Undeciphered != 1) {
				t.Errorf("sent under key %d, received under key %d: %q, %+v", i, j, heard, to.Stats())
			}
		}
	}

	s := Default()
	must(t, s.Apply(node(t, strings.Replace(onSidelink, "key_file", "pgk_file", 1))))
	if _, err := s.PC5Cipher(nil); err == nil {
		t.Error("a PGK that was never read is taken for none")
	}
}
