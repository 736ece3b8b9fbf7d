// Package voice holds the speech that the demo and a new trial send.
package voice

import _ "embed"

// Made with espeak-ng (voice en-gb, 16 kHz), after 200 ms of silence.
//
//go:embed speech.wav
var speech []byte

// WAV returns the clip as a WAV file. The caller must not change it.
func WAV() []byte { return speech }
