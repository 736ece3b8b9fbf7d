package security

// Stream is where a sender starts. Use each one for a single [Sender].
type Stream struct {
	SSRC      uint32
	Seq       uint16 // sequence number for the first RTP packet
	ROC       uint32 // rollover counter of the first RTP packet
	RTCPIndex uint32 // the first SRTCP packet has this index plus one
}

// Recorded streams start in the first span of each counter and random ones in
// the second, so the two kinds stay apart even when their SSRCs are equal.
// Half of each counter is left to count through.
const (
	rocSpan       = 1 << 30
	rtcpIndexSpan = 1 << 29
)

// RandomStream returns a stream that is unique by chance alone: two of them
// share an SSRC and a rollover counter once in 2^62, and an SSRC and a starting
// SRTCP index once in 2^61. Prefer [Ledger.Next].
func RandomStream() Stream {
	var ssrc uint32
	for ssrc == 0 {
		ssrc = randomUint32()
	}
	st := streamOf(ssrc)
	st.ROC += rocSpan
	st.RTCPIndex += rtcpIndexSpan
	return st
}

// streamOf starts the counters at random although the ledger makes the SSRC
// unique. A ledger cannot tell that it has been rolled back by a restored card
// image or an overlay file system, and then issues its SSRCs again.
func streamOf(ssrc uint32) Stream {
	return Stream{
		SSRC:      ssrc,
		Seq:       uint16(randomUint32() >> 17),
		ROC:       randomUint32() % rocSpan,
		RTCPIndex: randomUint32() % rtcpIndexSpan,
	}
}
