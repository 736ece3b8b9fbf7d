package mcsip

import (
	"log/slog"

	"github.com/emiago/sipgo/sip"
)

// Silence is the logger for sipgo, which would log whole messages, credentials
// included, and at a rate that a peer chooses.
var Silence = slog.New(slog.DiscardHandler)

// sipgo's parser and connections take no logger but this global one, which has
// no lock and so cannot be set later.
func init() { sip.SetDefaultLogger(Silence) }
