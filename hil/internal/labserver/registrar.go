package labserver

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"

	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const (
	maxExpires = 3600 // seconds
	nonceLife  = 5 * time.Minute
)

// binding is a user's one registered contact.
type binding struct {
	hop
	contact sip.Uri
	callID  string
	expiry  timer
}

func (s *Server) register(r *request) *refusal {
	u := s.users[identity(r.To().Address)]
	if u == nil || !s.config.isLocal(u.Server) {
		return unknownUser
	}
	if fault := s.authenticate(r, u); fault != nil {
		return fault
	}
	contact := r.Contact()
	if contact == nil { // a query, RFC 3261 10.2.3
		res := r.response(200, "OK")
		if u.binding != nil {
			res.AppendHeader(mcsip.Contact(u.binding.contact, false))
		}
		r.respond(res)
		return nil
	}
	seconds := uint64(maxExpires)
	if text := contact.Params.GetOr("expires", mcsip.Header(r, "Expires")); text != "" {
		asked, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return malformed("Expires is not a number of seconds")
		}
		seconds = min(asked, maxExpires)
	}
	if seconds == 0 {
		r.ok()
		s.unregister(u)
		return nil
	}
	if contact.Address.Wildcard {
		return malformed("Contact * needs Expires 0")
	}
	old := u.binding
	if old != nil {
		old.expiry.stop()
	}
	u.binding = &binding{hop: r.from, contact: contact.Address, callID: r.CallID().Value()}
	u.binding.expiry.start(s, time.Duration(seconds)*time.Second, func() { s.unregister(u) })
	granted := mcsip.Contact(contact.Address, false)
	granted.Params.Add("expires", fmt.Sprint(seconds))
	r.ok(granted, new(sip.ExpiresHeader(seconds)))
	if old != nil && old.hop == r.from && old.callID == u.binding.callID {
		return nil
	}
	s.log.Info("registered", "user", u.ID, "from", r.from.addr, "transport", r.from.transport)
	if old != nil && old.hop != r.from && u.session != nil { // of the client's former life
		u.session.end()
	}
	for _, g := range s.groups {
		if g.call != nil && g.affiliated(u.ID) {
			g.call.lateEntry(u.ID)
		}
	}
	return nil
}

func (s *Server) unregister(u *user) {
	if u.binding == nil {
		return
	}
	s.log.Info("unregistered", "user", u.ID)
	u.binding.expiry.stop()
	u.binding = nil
	if u.session != nil {
		u.session.end()
	}
	for c := range s.calls {
		if l := c.legOf(u.ID); l != nil {
			c.drop(l, noCause)
		}
	}
}

// nonce needs no table: it is a time, signed together with the sender's
// address, so an overheard answer is of no use from elsewhere or for long.
func (s *Server) nonce(r *request, issued int64) string {
	mac := hmac.New(sha256.New, []byte(s.secret))
	fmt.Fprint(mac, issued, r.from.addr.Addr())
	return fmt.Sprintf("%d-%x", issued, mac.Sum(nil)[:16])
}

// authenticate is RFC 3261 22.4, with MD5 and qop=auth.
func (s *Server) authenticate(r *request, u *user) *refusal {
	if u.Password == "" {
		return nil
	}
	name, realm, _ := strings.Cut(strings.TrimPrefix(u.ID, "sip:"), "@")
	challenge := digest.Challenge{Realm: realm, Algorithm: "MD5", QOP: []string{"auth"}}
	if header := mcsip.Header(r, "Authorization"); header != "" {
		got, err := digest.ParseCredentials(header)
		if err != nil {
			return malformed("Authorization is not a Digest answer")
		}
		stamp, _, _ := strings.Cut(got.Nonce, "-")
		issued, _ := strconv.ParseInt(stamp, 10, 64) // a bad one fails the signature
		if hmac.Equal([]byte(got.Nonce), []byte(s.nonce(r, issued))) && time.Since(time.Unix(issued, 0)) < nonceLife {
			challenge.Nonce = got.Nonce
			want, err := digest.Digest(&challenge, digest.Options{
				Method: string(r.Method), URI: got.URI, Username: got.Username, Password: u.Password, Count: got.Nc, Cnonce: got.Cnonce,
			})
			known := got.Username == name || got.Username == name+"@"+realm
			if err != nil || !known || !hmac.Equal([]byte(want.Response), []byte(got.Response)) {
				return &refusal{Status: 403, Reason: "Forbidden", Warning: "wrong user name or password"}
			}
			return nil
		}
		challenge.Stale = got.Nonce != ""
	}
	challenge.Nonce = s.nonce(r, time.Now().Unix())
	r.respond(r.response(401, "Unauthorized", sip.NewHeader("WWW-Authenticate", challenge.String())))
	return answered
}
