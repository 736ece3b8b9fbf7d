// Package mcsip holds the SIP building blocks of MCPTT (TS 24.379) that the
// client and the lab server share.
package mcsip

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/emiago/sipgo/sip"
)

const (
	icsiTag = `+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`
	// Service goes in P-Preferred-Service and P-Asserted-Service.
	Service = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
	// InfoPackage names an INFO that carries mcptt-info.
	InfoPackage = "g.3gpp.mcptt-info"

	acceptMCPTT = "*;+g.3gpp.mcptt;require;explicit"
	acceptICSI  = "*;" + icsiTag + ";require;explicit"

	maxURI  = 255 // what a floor control or MCPC field holds
	maxText = 200
)

// Contact returns a Contact with the feature tags, and isfocus for a call's
// session identity.
func Contact(uri sip.Uri, focus bool) *sip.ContactHeader {
	h := &sip.ContactHeader{Address: uri}
	name, value, _ := strings.Cut(icsiTag, "=")
	h.Params.Add("+g.3gpp.mcptt", "")
	h.Params.Add(name, value)
	if focus {
		h.Params.Add("isfocus", "")
	}
	return h
}

// AcceptContact returns the two headers that ask for an MCPTT peer.
func AcceptContact() []sip.Header {
	return []sip.Header{sip.NewHeader("Accept-Contact", acceptMCPTT), sip.NewHeader("Accept-Contact", acceptICSI)}
}

// ResourcePriority returns the header of RFC 8101 for a kind of call.
func ResourcePriority(emergency, imminentPeril bool) sip.Header {
	value := "mcpttp.0"
	if emergency {
		value = "mcpttp.15"
	} else if imminentPeril {
		value = "mcpttp.10"
	}
	return sip.NewHeader("Resource-Priority", value)
}

// Header returns the value of a message's first header of a name, or "".
func Header(m sip.Message, name string) string {
	if list := m.GetHeaders(name); len(list) > 0 {
		return strings.TrimSpace(list[0].Value())
	}
	return ""
}

// uriSyntax is RFC 3261 25.1 without a password or headers.
var uriSyntax = regexp.MustCompile(`^sips?:([\w.!~*'()%&=+$/-]+@)?([A-Za-z0-9.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?(;[\w.!~*'()%&+$/:\[\]-]+(=[\w.!~*'()%&+$/:\[\]-]+)?)*$`)

// ParseURI reads a SIP URI that is safe to put in a header or a request line.
func ParseURI(text string) (sip.Uri, error) {
	var uri sip.Uri
	if len(text) > maxURI || !uriSyntax.MatchString(text) || sip.ParseUri(text, &uri) != nil {
		return sip.Uri{}, fmt.Errorf("%.80q is not a SIP URI of up to %d characters, such as sip:fire@example.org", text, maxURI)
	}
	return uri, nil
}

// SafeText makes any text fit for a quoted string or a terminal: at most 200
// characters, all printable, and no quotation mark or backslash.
func SafeText(text string) string {
	count := 0
	return strings.Map(func(r rune) rune {
		switch count++; {
		case count > maxText:
			return -1
		case r == '"':
			return '\''
		case r == '\\' || !unicode.IsPrint(r):
			return ' '
		}
		return r
	}, text)
}

// Warning returns the header of TS 24.379 4.4. A code of 0 is left out.
func Warning(host string, code int, text string) sip.Header {
	if code != 0 {
		text = strconv.Itoa(code) + " " + text
	}
	return sip.NewHeader("Warning", fmt.Sprintf(`399 %s "%s"`, strings.ReplaceAll(SafeText(host), " ", ""), SafeText(text)))
}

// WarningText returns the quoted text of a message's warnings, such as
// "120 user is not affiliated to this group", or "".
func WarningText(m sip.Message) string {
	var texts []string
	for _, h := range m.GetHeaders("Warning") {
		if _, text, ok := strings.Cut(h.Value(), `"`); ok {
			texts = append(texts, strings.TrimSuffix(strings.TrimSpace(text), `"`))
		}
	}
	return SafeText(strings.Join(texts, "; "))
}

// Refusal is a final response other than 2xx.
type Refusal struct {
	Status  int
	Reason  string
	Warning string // as WarningText gives it
}

// RefusalOf describes a response.
func RefusalOf(res *sip.Response) *Refusal {
	return &Refusal{res.StatusCode, SafeText(res.Reason), WarningText(res)}
}

// Error shows the status and the warning text.
func (r *Refusal) Error() string {
	if r.Warning == "" {
		return fmt.Sprintf("%d %s", r.Status, r.Reason)
	}
	return fmt.Sprintf("%d %s: %s", r.Status, r.Reason, r.Warning)
}
