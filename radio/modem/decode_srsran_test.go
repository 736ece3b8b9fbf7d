//go:build srsran

package modem

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sidelink-gw/sidelink-gw/internal/testenv"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy/trial"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/srsran"
)

// iqFields is a line of Decode's JSON, or an entry of expected.json, which names its fields alike.
type iqFields map[string]any

func (f iqFields) number(name string) int {
	x, _ := f[name].(float64)
	return int(x)
}

func (f iqFields) octets(t *testing.T, name string) []byte {
	text, _ := f[name].(string)
	b, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

type iqVector struct {
	TM, PRB, Subchannels int
	Msps                 float64
	SubchannelSize       int   `json:"subchannel_size"`
	Skip                 int64 `json:"skip_samples"`
	ExtendedCP           bool  `json:"extended_cp"`
	SLSS, SCI, TB        []iqFields
}

func eachIQVector(t *testing.T, test func(t *testing.T, v iqVector, samples []byte)) {
	read := func(t *testing.T, name string) []byte {
		b, err := os.ReadFile(testenv.Vectors(t, "iq/"+name))
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	var vectors map[string]iqVector
	if err := json.Unmarshal(read(t, "expected.json"), &vectors); err != nil {
		t.Fatal(err)
	}
	for name, v := range vectors {
		t.Run(name, func(t *testing.T) {
			if v.ExtendedCP {
				t.Skip("the modem has only the normal cyclic prefix")
			}
			test(t, v, read(t, name))
		})
	}
}

func decodeLines(t *testing.T, samples []byte, r Recording) map[string][]iqFields {
	var out bytes.Buffer
	if err := Decode(t.Context(), &out, iotest.HalfReader(bytes.NewReader(samples)), r, true); err != nil {
		t.Fatal(err)
	}
	lines := map[string][]iqFields{}
	for line := range bytes.Lines(out.Bytes()) {
		var f iqFields
		if err := json.Unmarshal(line, &f); err != nil {
			t.Fatal(err)
		}
		kind, _ := f["type"].(string)
		lines[kind] = append(lines[kind], f)
	}
	return lines
}

func TestRecordingsDecodeToTheirBytes(t *testing.T) {
	eachIQVector(t, func(t *testing.T, v iqVector, samples []byte) {
		r := Recording{Mode: v.TM, PRBs: v.PRB, SampleRate: v.Msps * 1e6, Skip: v.Skip, Subchannels: v.Subchannels, SubchannelSize: v.SubchannelSize}
		if r.SubchannelSize == 0 {
			r.SubchannelSize = 5
		}
		for _, tb := range v.TB {
			tb["j"] = float64(tb.number("j") % 10) // the signal shows no more
			g := RecordedGrant{tb.number("prb_start"), tb.number("prb_len"), tb.number("mcs"), tb.number("n_id")}
			if len(v.SCI) == 0 && !slices.Contains(r.Grants, g) {
				r.Grants = append(r.Grants, g)
			}
		}
		lines := decodeLines(t, samples, r)
		for kind, want := range map[string][]iqFields{"slss": v.SLSS, "sci": v.SCI, "tb": v.TB} {
			if len(lines[kind]) != len(want) {
				t.Errorf("%d of %s, want %d: %v", len(lines[kind]), kind, len(want), lines[kind])
			}
			for _, entry := range want {
				if !slices.ContainsFunc(lines[kind], func(got iqFields) bool {
					for name, value := range entry {
						if got[name] != value {
							return false
						}
					}
					return true
				}) {
					t.Errorf("no %s %v in %v", kind, entry, lines[kind])
				}
			}
		}
	})
}

// Every mode 2 subframe of the outside recordings is sent again from its fields.
func TestSentWaveformsMatchRecordings(t *testing.T) {
	eachIQVector(t, func(t *testing.T, v iqVector, raw []byte) {
		if v.TM != 2 {
			t.Skip("the modem sends only mode 2")
		}
		n := int(math.Round(v.Msps * 1000))
		radio, err := srsran.NewRadio(phy.Format{PRBs: v.PRB, FFT: n / 15})
		if err != nil {
			t.Fatal(err)
		}
		defer radio.Close()
		ours, theirs := make([]complex64, n), make([]complex64, n)
		compare := func(f iqFields, least float64, err error) {
			if err == nil {
				_, err = binary.Decode(raw[sampleSize*(int(v.Skip)+n*f.number("subframe")):], binary.LittleEndian, theirs)
			}
			if err != nil {
				t.Fatal(err)
			}
			var cross, a, b complex128
			for i := range ours {
				x, y := complex128(ours[i]), complex128(theirs[i])
				cross, a, b = cross+x*cmplx.Conj(y), a+x*cmplx.Conj(x), b+y*cmplx.Conj(y)
			}
			got := cmplx.Abs(cross) / math.Sqrt(real(a)*real(b))
			if t.Logf("subframe %d: correlation %.5f", f.number("subframe"), got); !(got >= least) {
				t.Errorf("want %v", least)
			}
		}
		for _, f := range v.TB {
			sci := lte.SCI{FirstPRB: f.number("prb_start"), PRBs: f.number("prb_len"), MCS: f.number("mcs"), Destination: uint8(f.number("n_id"))}
			tx := phy.Transmission{SCI: sci, J: f.number("j"), Copy: slices.Index([]int{0, 2, 3, 1}, f.number("rv"))}
			compare(f, 0.999, radio.SendData(ours, tx, f.octets(t, "hex")))
		}
		for _, f := range v.SCI {
			sci, err := lte.UnpackSCI(uint64(f.number("riv")<<31|f.number("trpt")<<24|f.number("mcs")<<19|f.number("group_dst")), v.PRB)
			if err != nil || f.number("ta") != 0 {
				continue // the modem sends no such SCI
			}
			compare(f, 0.999, radio.SendControl(ours, f.number("prb"), sci))
		}
		for _, f := range v.SLSS {
			mib, err := lte.UnpackMIB([5]byte(f.octets(t, "mib")))
			if err != nil {
				t.Fatal(err)
			}
			compare(f, 0.99, radio.SendSync(ours, f.number("id"), mib)) // senders differ in the power of the sync symbols
		}
	})
}

// The recording begins at no subframe, is 4 kHz off, and is too noisy for one copy.
func TestDecodeFindsTimingAndCombinesAtEveryBandwidth(t *testing.T) {
	air := trial.NewAir(1)
	for _, prbs := range lte.Bandwidths {
		n := phy.SubframeSamples(prbs)
		radio, err := srsran.NewRadio(phy.Format{PRBs: prbs, FFT: n / 15})
		if err != nil {
			t.Fatal(err)
		}
		sci, block, start := lte.SCI{FirstPRB: prbs - 6, PRBs: 6, TRPT: 56, MCS: 7, Destination: 9}, air.Block(89), n+air.IntN(n)
		stream := make([]complex64, 8*n)
		for i := range 6 {
			subframe := stream[start+i*n:][:n]
			switch i {
			case 0:
				err = radio.SendSync(subframe, 300, lte.MIB{PRBs: prbs, Index: 39})
				for k := range subframe {
					subframe[k] *= 2
				}
			case 1:
				err = radio.SendControl(subframe, prbs-1, sci)
			default:
				err = radio.SendData(subframe, phy.Transmission{SCI: sci, J: 2 * i, Copy: i - 2}, block)
			}
			if err != nil {
				t.Fatal(err)
			}
			phy.Shift(subframe, 4000)
		}
		radio.Close()
		for subframe := range slices.Chunk(stream, n) {
			air.AddNoise(subframe, 6, -2)
		}
		raw, _ := binary.Append(nil, binary.LittleEndian, stream)
		lines := decodeLines(t, raw, Recording{Mode: 2, PRBs: prbs})
		if len(lines["slss"]) != 1 || len(lines["sci"]) != 1 || len(lines["tb"]) != 4 {
			t.Fatalf("%d PRBs: %v", prbs, lines)
		}
		sync, first, last := lines["slss"][0], lines["tb"][0], lines["tb"][3]
		if math.Abs(float64(sync.number("sample")-start)) > float64(n)/1000 || math.Abs(float64(sync.number("offset_hz")-4000)) > 100 ||
			first["crc_ok"] != false || last.number("copies") < 2 || !bytes.Equal(last.octets(t, "hex"), block) {
			t.Errorf("%d PRBs, from sample %d: %v", prbs, start, lines)
		}
	}
}

func TestDecodeExplainsAnEmptyResult(t *testing.T) {
	var out strings.Builder
	r := Recording{Mode: 2, PRBs: 6}
	if err := Decode(t.Context(), &out, strings.NewReader("short"), r, false); err == nil || !strings.Contains(err.Error(), "sample rate") {
		t.Errorf("five octets: %v", err)
	}
	// Random octets make every kind of float.
	for _, r := range []Recording{r, {Mode: 4, PRBs: 6, SubchannelSize: 5}} {
		out.Reset()
		if err := Decode(t.Context(), &out, bytes.NewReader(trial.NewAir(2).Block(20*1920*8+3)), r, false); err != nil || !strings.Contains(out.String(), "20 ms: 0 SLSS, 0 SCI") || !strings.Contains(out.String(), "Check the mode") {
			t.Errorf("random octets: %v, %s", err, &out)
		}
	}
}
