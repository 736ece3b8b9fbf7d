package air

// point is an error rate at an SNR in dB for one subcarrier.
type point struct{ snr, errors float64 }

// curve is measured in white noise, by rising SNR, from a rate of 1 to a rate of 0.
type curve []point

// sciCurve is for one copy of an SCI 0.
var sciCurve = curve{{-7, 1}, {-5, 0.93}, {-4, 0.73}, {-2, 0.18}, {-1, 0.046}, {0, 0.006}, {1, 0}}

// blockCurves are for a transport block whose grant is known, with its first
// copies combined. They go by rising MCS, then copies. Each MCS needs a row for
// 1 copy and one for 4; what is not listed is worked out from the nearest rows.
var blockCurves = []struct {
	mcs, copies int
	curve       curve
}{
	{7, 1, curve{{0, 1}, {1, 0.74}, {2, 0.005}, {3, 0}}},
	{7, 4, curve{{-6, 1}, {-5, 0.68}, {-4, 0.003}, {-3, 0}}},
}
