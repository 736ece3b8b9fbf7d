package labserver

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/sidelink-gw/sidelink-gw/internal/onnet"
)

// startPair starts north, which controls the groups and serves alice, and south, which serves bob and carol.
func startPair(t *testing.T, transport string) (north, south lab) {
	config := labConfig()
	config.Users[0].Server, config.Users[1].Server, config.Users[2].Server = "north", "south", "south"
	config.Groups[0].Server, config.Groups[1].Server = "north", "north"
	config.TLS = selfSigned(t)
	peer := func(name string, l lab) Peer {
		if transport == "tls" {
			return Peer{name, l.TLSAddr(), transport}
		}
		return Peer{name, l.Addr(), transport}
	}
	// North's address is not known yet; nothing is sent before AddPeer replaces it.
	config.Name, config.Peers = "south", []Peer{{Name: "north", Address: netip.MustParseAddrPort("127.0.0.1:1")}}
	south = startLab(t, config)
	config.Name, config.Peers = "north", []Peer{peer("south", south)}
	north = startLab(t, config)
	south.AddPeer(peer("north", north))
	return north, south
}

// TS 23.379 10.6.2.2.8 and 10.6.2.2.11.
func TestServerToServerCallRequestAndResponse(t *testing.T) {
	for _, transport := range []string{"udp", "tcp", "tls"} {
		t.Run(transport, func(t *testing.T) {
			north, south := startPair(t, transport)
			a, b, c := north.connect(t, alice), south.connect(t, bob), south.connect(t, carol, south.preEstablished)
			a.call(onnet.Type{ImminentPeril: true}, b, c)
			for _, m := range []member{b, c} {
				south.wire.await("INVITE sip:terminating@", "isfocus", "m=audio",
					`<mcptt-request-uri type="Normal"><mcpttURI>`+m.name, `<mcptt-calling-group-id type="Normal"><mcpttURI>`+fire)
				south.wire.await("SIP/2.0 200", "From: <"+fire+">", "To: <"+m.name+">", "P-Asserted-Identity", "m=audio")
				m.await("call established", "by "+alice, "ImminentPeril:true")
			}
			a.say(fire, "north to south", b, c)
			a.must(a.Release(fire))
			c.must(c.Press(fire, 0))
			c.await("floor granted")
			c.say(fire, "south to north", a, b)
		})
	}
}

// TS 23.379 10.6.2.2.15 and 10.6.2.2.17.
func TestServerToServerReleaseRequestAndResponse(t *testing.T) {
	north, south := startPair(t, "udp")
	a, b, c := north.connect(t, alice), south.connect(t, bob), south.connect(t, carol, south.preEstablished)
	a.call(onnet.Type{}, b, c)
	north.Release(fire)
	down, up := north.Addr().String()+">"+south.Addr().String(), south.Addr().String()+">"+north.Addr().String()
	for _, m := range []member{b, c} {
		south.wire.await(down+" BYE sip:", "From: <"+fire+">", "To: <"+m.name+">")
		north.wire.await(up+" SIP/2.0 200", " BYE\r\n", "From: <"+fire+">", "To: <"+m.name+">")
		m.await("call ended", "released by the server")
	}
}

func TestCallFromAParticipatingServer(t *testing.T) {
	north, south := startPair(t, "tcp")
	b := south.connect(t, bob)
	b.must(b.Call(fire, onnet.Options{}))
	b.await("call ended", "480", "no other affiliated member")

	a, c := north.connect(t, alice), south.connect(t, carol, south.preEstablished)
	c.call(onnet.Type{}, a, b)
	c.say(fire, "from afar", a, b)
	session := sessionOf(b.await("call established", "by "+carol))
	b.must(b.Leave(fire))
	b.await("200 OK (BYE)")
	b.must(b.Rejoin(fire, session))
	b.await("floor taken " + carol)
	if got := north.Participants(fire); !slices.Equal(got, []string{alice, bob, carol}) {
		t.Errorf("the call has %v", got)
	}
	b.must(b.ChangeType(fire, onnet.Type{Emergency: true}))
	for _, m := range []member{a, b, c} {
		m.await("call changed", "by "+bob, "Emergency:true")
	}
}
