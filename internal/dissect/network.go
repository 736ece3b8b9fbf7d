package dissect

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sidelink-gw/sidelink-gw/codec"
	"github.com/sidelink-gw/sidelink-gw/codec/floor"
	"github.com/sidelink-gw/sidelink-gw/codec/mcinfo"
	"github.com/sidelink-gw/sidelink-gw/codec/mcpc"
	"github.com/sidelink-gw/sidelink-gw/internal/mcsip"
)

const sipVersion = "SIP/2.0"

// sessionControl reads one MCPC packet.
func sessionControl(b []byte, encrypted bool) (Message, error) {
	parsed, err := mcpc.Parse(b)
	if err != nil {
		return Message{}, err
	}
	m := &parsed[0]
	return Message{m.Type.String(), MCPC, append(m.Fields(), flag("encrypted", encrypted))}, nil
}

// The reject causes of TS 24.380 8.2.6.2 and 8.2.10.2, and of TS 24.581 9.2.
var (
	denyCauses = map[uint16]string{
		floor.DenyAnotherHasPermission: "another client has permission",
		floor.DenyInternalError:        "internal server error",
		floor.DenyOnlyParticipant:      "only one participant",
		floor.DenyRetryAfter:           "retry-after timer has not expired",
		floor.DenyReceiveOnly:          "receive only",
		floor.DenyNoResources:          "no resources available",
		floor.DenyQueueFull:            "queue full",
		floor.DenyOther:                "other reason",
	}
	revokeCauses = map[uint16]string{
		floor.RevokeOnlyParticipant: "only one participant",
		floor.RevokeTooLong:         "media burst too long",
		floor.RevokeNoPermission:    "no permission to send a media burst",
		floor.RevokePreempted:       "media burst pre-empted",
		floor.RevokeNoResources:     "no resources available",
		floor.RevokeOther:           "other reason",
	}
	videoRevokeCauses = map[uint16]string{
		floor.RevokeTerminateStream: "terminate the RTP stream",
		floor.RevokeQueued:          "queue the transmission",
		floor.RevokeNoReceiver:      "no receiving participant",
	}
)

func causeInWords(m *floor.Message) string {
	var words string
	switch m.Type {
	case floor.TransmissionRejected:
		if m.Cause == floor.RejectLimitReached {
			return "transmission limit reached"
		}
		words = denyCauses[m.Cause]
	case floor.Deny, floor.ReceiveMediaResponse:
		words = denyCauses[m.Cause]
	case floor.TransmissionRevoked, floor.TransmissionEndRequest:
		words = revokeCauses[m.Cause] + videoRevokeCauses[m.Cause]
	case floor.Revoke:
		words = revokeCauses[m.Cause]
	}
	if words == "" {
		return "reserved (" + strconv.Itoa(int(m.Cause)) + ")"
	}
	return words
}

// floorFields puts the words for a cause after its number.
func floorFields(m *floor.Message) []codec.Field {
	fields := m.Fields()
	if n := slices.IndexFunc(fields, func(f codec.Field) bool { return f.Name == "cause" }); n >= 0 {
		fields = slices.Insert(fields, n+1, text("cause_text", causeInWords(m)))
	}
	return fields
}

// isSIP reports whether the first line of b is a request or status line.
func isSIP(b []byte) bool {
	line, _, _ := bytes.Cut(b[:min(len(b), 2048)], []byte("\r\n"))
	return bytes.HasPrefix(line, []byte(sipVersion+" ")) ||
		bytes.HasSuffix(line, []byte(" "+sipVersion)) && 'A' <= line[0] && line[0] <= 'Z'
}

// sipHeaders are the headers that tell an MCPTT flow. Credentials are never shown.
var sipHeaders = []string{
	"From", "To", "Call-ID", "CSeq", "Contact", "Warning", "Resource-Priority", "P-Answer-State",
	"Session-Expires", "Expires", "Refer-To", "Event", "Reason", "Content-Type",
}

func signalling(b []byte) ([]Message, error) {
	parsed, err := sip.ParseMessage(b)
	if err != nil {
		return nil, &codec.Error{Field: "sip", Cause: codec.InvalidValue, Detail: printable(clip(err.Error()))}
	}
	m := Message{Protocol: SIP}
	switch parsed := parsed.(type) {
	case *sip.Request:
		m.Name = "SIP " + printable(clip(string(parsed.Method)))
		m.Fields = append(m.Fields, text("request_uri", parsed.Recipient.String()))
	case *sip.Response:
		m.Name = "SIP " + strconv.Itoa(parsed.StatusCode)
		m.Fields = append(m.Fields, number("status", parsed.StatusCode), text("reason_phrase", parsed.Reason))
	}
	for _, name := range sipHeaders {
		if value := mcsip.Header(parsed, name); value != "" {
			m.Fields = append(m.Fields, text(strings.ReplaceAll(strings.ToLower(name), "-", "_"), value))
		}
	}
	m.Fields = append(m.Fields, bodyFields(parsed)...)
	return []Message{m}, nil
}

// bodyFields shows the SDP's media and the mcptt-info, but not its access token.
func bodyFields(m sip.Message) (fields []codec.Field) {
	add := func(name, value string) {
		if value != "" {
			fields = append(fields, text(name, value))
		}
	}
	body, err := mcsip.BodyOf(m)
	if contentType := mcsip.Header(m, "Content-Type"); strings.HasPrefix(contentType, mcsip.ResourceListType) {
		var group string
		group, body, err = mcsip.ParseResourceList(contentType, m.Body())
		add("refer_target", group)
	}
	if err != nil {
		add("body_error", err.Error())
	}
	if s := body.SDP; s != nil {
		if s.Address.IsValid() {
			add("media_address", s.Address.String())
		}
		fields = append(fields, number("audio_port", s.Audio.Port), number("control_port", s.ControlPort),
			flag("queueing", s.Queueing), flag("implicit_request", s.ImplicitRequest), flag("granted", s.Granted))
	}
	i := body.Info
	if i == nil {
		return fields
	}
	add("session_type", i.SessionType)
	add("mcptt_request_uri", i.RequestURI)
	add("calling_user", i.CallingUser)
	add("calling_group", i.CallingGroup)
	// An indication is text, since false cancels and so must show.
	indication := [...]string{mcinfo.False: "false", mcinfo.True: "true"}
	add("emergency_ind", indication[i.Emergency])
	add("alert_ind", indication[i.Alert])
	add("imminent_peril_ind", indication[i.ImminentPeril])
	add("broadcast_ind", indication[i.Broadcast])
	if len(i.NonAcknowledged) > 0 {
		fields = append(fields, codec.Field{Name: "non_acknowledged", Value: strings.Join(i.NonAcknowledged, ","), Kind: codec.List})
	}
	return fields
}
