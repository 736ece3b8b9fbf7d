package terminal

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/audio"
	"github.com/sidelink-gw/sidelink-gw/internal/event"
)

// Meter draws a level as a bar from -60 to 0 dBFS, with its figures.
func Meter(l audio.Level) string {
	const width = 20
	bar := strings.Repeat("#", min(max(int(l.Peak+60)/3, 0), width))
	text := fmt.Sprintf("[%-*s] peak %.0f dBFS, RMS %.0f", width, bar, l.Peak, l.RMS)
	if l.Peak > -0.1 {
		text += ", CLIPPING"
	}
	return text
}

func printPort(w io.Writer, name string, p *audio.PortStatus) {
	switch {
	case p == nil:
	case p.Fault != "":
		fmt.Fprintf(w, "  %s %s FAILED: %s\n", name, event.Printable(p.Card), event.Printable(p.Fault))
	default:
		fmt.Fprintf(w, "  %s %s %s, delay %s\n", name, event.Printable(p.Card), Meter(p.Level), p.Delay.Round(time.Millisecond))
	}
}
