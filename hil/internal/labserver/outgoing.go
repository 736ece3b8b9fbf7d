package labserver

import (
	"context"
	"net"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
)

// answerTime bounds a request of ours, a ringing INVITE included.
const answerTime = 32 * time.Second

// uri returns one of the server's URIs, as a peer on a transport reaches it.
func (s *Server) uri(name, transport string) sip.Uri {
	addr := s.addr
	if transport == "TLS" && s.tlsAddr.IsValid() {
		addr = s.tlsAddr
	}
	uri := sip.Uri{Scheme: "sip", User: name, Host: addr.Addr().String(), Port: int(addr.Port())}
	if transport != "UDP" {
		uri.UriParams.Add("transport", strings.ToLower(transport))
	}
	return uri
}

// route gives a request its Via and its way out.
func (s *Server) route(req *sip.Request, to hop) {
	us := s.uri("", to.transport)
	via := &sip.ViaHeader{ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: to.transport, Host: us.Host, Port: us.Port}
	via.Params.Add("branch", sip.GenerateBranch())
	req.PrependHeader(via, new(sip.MaxForwardsHeader(70)))
	req.SetTransport(to.transport)
	req.SetDestination(to.addr.String())
	req.Laddr = sip.Addr{IP: net.IP(s.addr.Addr().AsSlice())}
	if to.transport == "UDP" {
		req.Laddr.Port = int(s.addr.Port())
	}
	req.SetBody(nil)
}

// connected reports whether a request can go out. A client's closed connection
// is not opened again, as its port may be another program's by now.
func (s *Server) connected(to hop) bool {
	if to.dial || to.transport == "UDP" {
		return true
	}
	c, err := s.ua.TransportLayer().GetConnection(to.transport, to.addr.String())
	if err == nil {
		_, _ = c.TryClose() // gives back the reference
	}
	return err == nil
}

// transact sends a request, and waits for its final response; nil if there is none.
// When cancelled closes, an INVITE is cancelled as soon as RFC 3261 9.1 allows.
func (s *Server) transact(req *sip.Request, to hop, cancelled <-chan struct{}) (*sip.Response, *sip.ClientTx) {
	ctx, stop := context.WithTimeout(s.ctx, answerTime)
	defer stop()
	if !s.connected(to) {
		return nil, nil
	}
	tx, err := s.ua.TransactionLayer().Request(ctx, req)
	if err != nil {
		return nil, nil
	}
	var cancellable <-chan struct{}
	for {
		select {
		case res := <-tx.Responses():
			if !res.IsProvisional() {
				if !req.IsInvite() {
					tx.Terminate()
				}
				return res, tx
			}
			if cancelled != nil {
				cancellable = cancelled
			}
		case <-cancellable:
			cancelled, cancellable = nil, nil
			go s.transact(cancelOf(req), to, nil)
		case <-tx.Done():
			return nil, nil
		case <-ctx.Done():
			tx.Terminate()
			return nil, nil
		}
	}
}

func cancelOf(invite *sip.Request) *sip.Request {
	req := sip.NewRequest(sip.CANCEL, invite.Recipient)
	for _, name := range []string{"Via", "Max-Forwards", "From", "To", "Call-ID"} {
		sip.CopyHeaders(name, invite, req)
	}
	req.AppendHeader(&sip.CSeqHeader{SeqNo: invite.CSeq().SeqNo, MethodName: sip.CANCEL})
	req.SetBody(nil)
	req.SetTransport(invite.Transport())
	req.SetDestination(invite.Destination())
	req.Laddr = invite.Laddr
	return req
}
