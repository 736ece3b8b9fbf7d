//go:build srsran

package srsran

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/radio/internal/lte"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy"
	"github.com/sidelink-gw/sidelink-gw/radio/internal/phy/trial"
)

func layer(t testing.TB, prbs int) phy.Layer {
	l, err := New(prbs)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

var voice = lte.SCI{FirstPRB: 0, PRBs: 6, TRPT: 56, MCS: 7, Destination: 239}

func TestEveryGrantableBlockArrives(t *testing.T) {
	l, air := layer(t, 50), trial.NewAir(1)
	samples, buffer := make([]complex64, phy.SubframeSamples(50)), l.NewBuffer()
	for mcs := range lte.MaxMCS + 1 {
		for _, width := range lte.Widths {
			if !lte.Grantable(mcs, width) {
				continue
			}
			block := air.Block(lte.BlockSize(mcs, width))
			tx := phy.Transmission{SCI: lte.SCI{FirstPRB: air.IntN(51 - width), PRBs: width, MCS: mcs, Destination: uint8(air.Uint32())}, J: air.IntN(32)}
			buffer.Reset()
			var got []byte
			for ; got == nil && tx.Copy < 2; tx.Copy++ {
				if err := l.SendData(samples, tx, block); err != nil {
					t.Fatal(err)
				}
				air.Pass(samples, width, 30)
				l.Demodulate(samples, 0)
				got, _, _ = l.ReceiveData(buffer, tx)
			}
			if !bytes.Equal(got, block) || buffer.Copies() != 1 {
				t.Errorf("MCS %d on %d PRBs: %d octets after %d copies", mcs, width, len(got), buffer.Copies())
			}
		}
	}
}

// A copy without systematic bits makes the turbo decoder put out zeros, which pass the CRC.
func TestLateCopiesNeverGiveAWrongBlock(t *testing.T) {
	l, air := layer(t, 25), trial.NewAir(2)
	samples, buffer := make([]complex64, phy.SubframeSamples(25)), l.NewBuffer()
	for mcs := range lte.MaxMCS + 1 {
		for number := 1; number < lte.Copies; number++ {
			tx, block := phy.Transmission{SCI: lte.SCI{PRBs: 20, MCS: mcs}, Copy: number}, air.Block(lte.BlockSize(mcs, 20))
			if err := l.SendData(samples, tx, block); err != nil {
				t.Fatal(err)
			}
			buffer.Reset()
			l.Demodulate(samples, 0)
			if got, _, o := l.ReceiveData(buffer, tx); o == phy.Silent || o == phy.Decoded && !bytes.Equal(got, block) || mcs < 4 && o != phy.Decoded {
				t.Errorf("MCS %d, copy %d: outcome %d, %x", mcs, number, o, got)
			}
		}
	}
}

func TestVoiceHasUnderOnePercentErrorsAtMinus3dB(t *testing.T) {
	const blocks = 1000
	l := layer(t, 25)
	if lost := trial.NewAir(3).Blocks(l, 25, voice, -3, blocks); lost[3] >= blocks/100 || lost[0] != blocks {
		t.Errorf("of %d blocks, lost after each copy: %v; want all after one and under 1 %% after four", blocks, lost)
	}
}

func TestControlPassesTheGateAtZeroDB(t *testing.T) {
	for _, prbs := range []int{6, 25, 50} {
		if lost := trial.NewAir(4).Controls(layer(t, prbs), prbs, 0, 300); lost > 9 {
			t.Errorf("%d PRBs: %d of 300 SCIs lost", prbs, lost)
		}
	}
}

func TestSyncIsFoundUpTo6kHzAway(t *testing.T) {
	for _, prbs := range []int{6, 25, 50} {
		l, air := layer(t, prbs), trial.NewAir(5)
		for hz := -6000.0; hz <= 6000; hz += 1500 {
			if lost := air.Syncs(l, prbs, 0, hz, 25); lost > 0 {
				t.Errorf("%d PRBs, %.0f Hz: %d of 25 missed", prbs, hz, lost)
			}
		}
	}
}

func TestNoiseIsNotReported(t *testing.T) {
	l, air := layer(t, 6), trial.NewAir(6)
	samples, buffer, heard := make([]complex64, phy.SubframeSamples(6)), l.NewBuffer(), 0
	for i := range 2000 {
		clear(samples)
		air.Pass(samples, 6, 0)
		l.Demodulate(samples, 0)
		_, found := l.Search(samples, int64(i*len(samples)), 0)
		_, checked := l.CheckSync(i % 336)
		if found || checked || len(l.FindControl(nil, []int{0, 1, 2, 3, 4, 5})) > 0 {
			t.Fatalf("subframe %d of noise was decoded", i)
		}
		buffer.Reset()
		if _, _, o := l.ReceiveData(buffer, phy.Transmission{SCI: voice, J: i}); o != phy.Silent {
			heard++
		}
	}
	if heard > 4 {
		t.Errorf("noise was taken for a block in %d of 2000 subframes", heard)
	}
}

// FuzzSamples overwrites part of a good subframe with any value, and scales the rest by any.
func FuzzSamples(f *testing.F) {
	for i, x := range []float64{0, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat32, 1e18, 1e6, 1e-12, 1e-40} {
		for kind := range uint8(3) {
			f.Add(kind, float32(x), float32(1), uint16(200*i), uint16(1+40*i))
			f.Add(kind, float32(0), float32(x), uint16(0), uint16(0))
		}
	}
	l := layer(f, 6)
	samples, buffer := make([]complex64, phy.SubframeSamples(6)), l.NewBuffer()
	tx, block, position := phy.Transmission{SCI: voice}, trial.NewAir(7).Block(89), int64(0)
	f.Fuzz(func(t *testing.T, kind uint8, value, gain float32, from, count uint16) {
		var err error
		switch kind % 3 {
		case 0:
			err = l.SendData(samples, tx, block)
		case 1:
			err = l.SendControl(samples, 2, voice)
		case 2:
			err = l.SendSync(samples, 200, lte.MIB{PRBs: 6, Index: 38})
		}
		if err != nil {
			t.Fatal(err)
		}
		for i := range samples {
			if samples[i] *= complex(gain, 0); i >= int(from) && i < int(from)+int(count) {
				samples[i] = complex(value, -value)
			}
		}
		l.Demodulate(samples, 0)
		buffer.Reset()
		got, q, _ := l.ReceiveData(buffer, tx)
		if got != nil && !bytes.Equal(got, block) {
			t.Errorf("wrong block %x", got)
		}
		checked, _ := l.CheckSync(200)
		found, _ := l.Search(samples, position, 0)
		position += int64(len(samples))
		all := []phy.Quality{q, checked.Quality, found.Quality}
		for _, c := range l.FindControl(nil, []int{-1, 0, 2, 5, 6}) {
			all = append(all, c.Quality)
		}
		for _, q := range all {
			if sum := float64(q.Power + q.SNR + q.OffsetHz + q.Delay); math.IsNaN(sum) || math.IsInf(sum, 0) {
				t.Errorf("quality %+v", q)
			}
		}
	})
}

func TestNothingAllocates(t *testing.T) {
	l := layer(t, 25)
	samples, buffer := make([]complex64, phy.SubframeSamples(25)), l.NewBuffer()
	block, found, prbs := trial.NewAir(8).Block(89), make([]phy.Control, 0, 4), []int{2, 3}
	var position int64
	var synced int
	hear := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
		l.Demodulate(samples, rand.Float64())
		if _, ok := l.Search(samples, position, 0); ok {
			synced++
		}
		position += int64(len(samples))
	}
	if n := testing.AllocsPerRun(20, func() {
		hear(l.SendSync(samples, 170, lte.MIB{PRBs: 25}))
		_, ok := l.CheckSync(170)
		hear(l.SendControl(samples, 3, voice))
		found = l.FindControl(found[:0], prbs)
		hear(l.SendData(samples, phy.Transmission{SCI: voice}, block))
		buffer.Reset()
		if _, _, o := l.ReceiveData(buffer, phy.Transmission{SCI: voice}); !ok || len(found) != 1 || o != phy.Decoded {
			t.Fatal(ok, found, o)
		}
	}); n != 0 || synced != 21 {
		t.Errorf("%v allocations in a round; %d of 21 sync subframes found", n, synced)
	}
}

func TestWisdomIsSavedOverADamagedFile(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	cache, _ := os.UserCacheDir()
	path := filepath.Join(cache, "sidelink-gw", "fftw-wisdom")
	if err := replaceFile(path, "(fftw-3 damaged"); err != nil {
		t.Fatal(err)
	}
	wisdomFFT += 128 // a size that this process has not planned
	r, err := NewRadio(phy.Format{PRBs: 6, FFT: wisdomFFT})
	if err != nil {
		t.Fatal(err)
	}
	r.Close()
	if saved, _ := os.ReadFile(path); !bytes.Contains(saved, []byte("fftwf_wisdom")) {
		t.Errorf("the file holds %q", saved)
	}
}

var wisdomFFT = 1024

// BenchmarkSubframe times each thing that the loop does, at 25 PRBs with voice at 10 dB.
func BenchmarkSubframe(b *testing.B) {
	l, air := layer(b, 25), trial.NewAir(9)
	n := phy.SubframeSamples(25)
	out, buffer, block := make([]complex64, n), l.NewBuffer(), air.Block(89)
	tx, mib, pool := phy.Transmission{SCI: voice}, lte.MIB{PRBs: 25}, lte.DefaultCarrier(25).ControlPRBs.PRBs()
	found := make([]phy.Control, 0, 25)
	run := func(name string, width int, snr float64, send func([]complex64) error, work func(in []complex64, i int)) {
		var heard [16][]complex64
		for i := range heard {
			heard[i] = make([]complex64, n)
			if err := send(heard[i]); err != nil {
				b.Fatal(err)
			}
			air.Pass(heard[i], width, snr)
		}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				work(heard[i%len(heard)], i)
			}
		})
	}
	sync := func(s []complex64) error { return l.SendSync(s, 170, mib) }
	control := func(s []complex64) error { return l.SendControl(s, 3, voice) }
	data := func(s []complex64) error { return l.SendData(s, tx, block) }
	receive := func(in []complex64, _ int) { l.Demodulate(in, 0); buffer.Reset(); l.ReceiveData(buffer, tx) }
	search := func(in []complex64, i int) { l.Search(in, int64(i*n), 0) }
	run("SendSync", 6, 10, sync, func([]complex64, int) { _ = sync(out) })
	run("SendControl", 1, 10, control, func([]complex64, int) { _ = control(out) })
	run("SendData", 6, 10, data, func([]complex64, int) { _ = data(out) })
	run("FindControlIdle", 6, -100, data, func(in []complex64, _ int) { l.Demodulate(in, 0); l.FindControl(found, pool) })
	run("FindControl", 1, 10, control, func(in []complex64, _ int) { l.Demodulate(in, 0); l.FindControl(found, pool) })
	run("ReceiveData", 6, 10, data, receive)
	run("ReceiveDataFailing", 6, -2, data, receive)
	run("CheckSync", 6, 10, sync, func(in []complex64, _ int) { l.Demodulate(in, 0); l.CheckSync(170) })
	run("Search", 6, 10, data, search)
	run("SearchFinding", 6, 10, sync, search)
}
