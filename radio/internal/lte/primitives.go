package lte

// What passes between layer 2 and a physical layer, real or simulated.

// Tick tells layer 2 that a subframe has been received.
type Tick struct {
	// Count rises by one each subframe, or by more after lost samples. It never falls.
	Count int64
	// Index is the subframe's place in the Cycle. It jumps when the timing reference changes.
	Index int
	// Lead is how many subframes ahead of Count a Grant's period, or a Block's
	// first copy, must be for the physical layer to send it.
	Lead int
}

// Grant has the physical layer send an SCI, twice, in one period.
type Grant struct {
	Start    int64 // the Count of the period's first subframe
	Resource int   // on PSCCH
	SCI
}

// Block has it send one transport block of an earlier Grant, four times. A
// block of a grant that is never given is not sent.
type Block struct {
	Grant
	Number int    // as in Occasion.Block
	Data   []byte // exactly BlockSize octets
}

// Reception is the fate of one transport block whose SCI was heard. The
// physical layer reports each once: at the first copy that completes it, or
// after the last. A block that had no energy at all was not sent, and is not reported.
type Reception struct {
	Grant
	Number int
	Count  int64 // of the subframe of the last copy used
	Index  int
	Copies int
	// Power is in dBm where the device is calibrated and otherwise in dBFS; SNR is in dB. Both are for one subcarrier.
	Power, SNR float32
	Data       []byte // nil if its CRC failed
}

// Sync is a MIB-SL that was sent or heard, for captures.
type Sync struct {
	Sent bool
	ID   int // SLSS ID
	MIB  [5]byte
}
