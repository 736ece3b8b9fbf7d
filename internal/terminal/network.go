package terminal

import (
	"fmt"
	"io"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

func printNetwork(w io.Writer, n *gateway.NetworkStatus) {
	if n == nil {
		return
	}
	state := "registered"
	if !n.Registered {
		state = "NOT REGISTERED"
	}
	if n.PreEstablished {
		state += ", with a pre-established session"
	}
	if n.Detail != "" {
		state += ": " + event.Printable(n.Detail)
	}
	fmt.Fprintf(w, "  network %s as %s, media security %s, %s\n", n.Server, n.User, n.Security, state)
	for _, p := range n.Pairs {
		text := map[string]string{"none": "no call", "calling": "calling", "established": p.Type + " call"}[p.Call]
		if p.Talker != "" {
			text += ", " + event.Name(p.Talker) + " is talking"
		}
		if p.Relaying == "standby" {
			text += ", another bridge relays"
		} else if p.Relaying != "" {
			text += ", relaying " + p.Relaying
		}
		fmt.Fprintf(w, "    %s <-> %s: %s; packets: %d out, %d in, %d lost\n", event.Name(p.Group), p.NetworkGroup, text, p.ToNetwork, p.FromNetwork, p.Lost)
		if p.Refusal != "" {
			fmt.Fprintf(w, "      REFUSED: %s\n", event.Printable(p.Refusal))
		}
	}
}
