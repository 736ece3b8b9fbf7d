package floor

import "slices"

// The transmission control messages of MCVideo (TS 24.581 9.2). Each of the
// names MCV0, MCV1 and MCV2 numbers its subtypes from zero. The two that 3GPP
// has withdrawn, Transmission Cancel Request and Response, are kept for old peers.
const (
	TransmissionRequest              Type = mcv0 + 0
	TransmissionRelease              Type = mcv0 + 2
	TransmissionQueuePositionRequest Type = mcv0 + 3
	ReceiveMediaRequest              Type = mcv0 + 4
	TransmissionCancelRequest        Type = mcv0 + 5
	RemoteTransmissionRequest        Type = mcv0 + 7
	RemoteTransmissionCancelRequest  Type = mcv0 + 8

	TransmissionGranted                Type = mcv1 + 0
	TransmissionRejected               Type = mcv1 + 1
	TransmissionArbitrationTaken       Type = mcv1 + 2
	TransmissionArbitrationRelease     Type = mcv1 + 3
	TransmissionRevoked                Type = mcv1 + 4
	TransmissionQueuePositionInfo      Type = mcv1 + 5
	MediaTransmissionNotification      Type = mcv1 + 6
	ReceiveMediaResponse               Type = mcv1 + 7
	MediaReceptionNotification         Type = mcv1 + 8
	TransmissionCancelResponse         Type = mcv1 + 9
	TransmissionCancelRequestNotify    Type = mcv1 + 10
	RemoteTransmissionResponse         Type = mcv1 + 11
	RemoteTransmissionCancelResponse   Type = mcv1 + 12
	MediaReceptionOverrideNotification Type = mcv1 + 13
	TransmissionEndNotify              Type = mcv1 + 14
	TransmissionIdle                   Type = mcv1 + 15

	TransmissionEndRequest    Type = mcv2 + 0
	TransmissionEndResponse   Type = mcv2 + 1
	MediaReceptionEndRequest  Type = mcv2 + 2
	MediaReceptionEndResponse Type = mcv2 + 3
	TransmissionControlAck    Type = mcv2 + 4
)

// A Type is its name's index in appNames times typesPerName, plus its subtype.
const (
	typesPerName     = 32
	mcv0, mcv1, mcv2 = 1 * typesPerName, 2 * typesPerName, 3 * typesPerName
)

var appNames = []string{"MCPT", "MCV0", "MCV1", "MCV2"}

// IsVideo reports whether t belongs to MCVideo's transmission control.
func (t Type) IsVideo() bool { return t >= mcv0 }

// RejectLimitReached is cause 1 of Transmission Rejected. Causes 2 to 6 and 255
// are those of Floor Deny.
const RejectLimitReached = 1

// Values of Message.Cause in Transmission Revoked that Floor Revoke lacks.
const (
	RevokeTerminateStream = 5
	RevokeQueued          = 7
	RevokeNoReceiver      = 8
)

// The field IDs that only transmission control has.
const (
	idResult = fieldCount + iota
	idMessageName
	idOverriding
	idOverridden
	idReceptionPriority
	idGroup
	idAlias
	idReceptionMode
	idVideoSSRC
	// TS 24.581 prints the Video SSRC's ID as 23 in binary and 24 in decimal.
	idVideoSSRCDecimal
)

var videoFields = func() []field {
	f := slices.Concat(floorFields[:], make([]field, idVideoSSRC+1-fieldCount))
	f[idAcknowledged] = number("message_type", HasMessageType, 1, 1, func(m *Message) *uint8 { return &m.MessageType })
	f[idResult] = number("result", HasResult, 2, 0, func(m *Message) *uint16 { return &m.Result })
	f[idMessageName] = messageName()
	f[idOverriding] = text("overriding_id", func(m *Message) *string { return &m.OverridingID })
	f[idOverridden] = text("overridden_id", func(m *Message) *string { return &m.OverriddenID })
	f[idReceptionPriority] = number("reception_priority", HasReceptionPriority, 1, 1, func(m *Message) *uint8 { return &m.ReceptionPriority })
	f[idGroup] = text("group", func(m *Message) *string { return &m.Group })
	f[idAlias] = text("functional_alias", func(m *Message) *string { return &m.FunctionalAlias })
	f[idReceptionMode] = number("reception_mode", HasReceptionMode, 2, 0, func(m *Message) *uint16 { return &m.ReceptionMode })
	f[idVideoSSRC] = number("video_ssrc", HasVideoSSRC, 4, 2, func(m *Message) *uint32 { return &m.VideoSSRC })
	return f
}()

const nameSize = 4

// messageName is an APP name and two spare octets.
func messageName() field {
	f := text("message_name", func(m *Message) *string { return &m.MessageName })
	read := f.read
	f.read = func(b []byte, m *Message) bool { return len(b) == nameSize+2 && read(b[:nameSize], m) }
	f.write = func(m *Message) []byte { return append([]byte(m.MessageName), 0, 0) }
	return f
}

// videoLayouts lets any message but the acknowledgement itself ask for one.
// Off-network messages also list the fields that this project adds to them.
var videoLayouts = map[Type]layout{
	TransmissionRequest:              {true, []uint8{idPriority, idUserID, idTrack, idIndicator, idAlias, idPartySSRC, idVideoSSRC}},
	TransmissionRelease:              {true, []uint8{idUserID, idTrack, idIndicator}},
	TransmissionQueuePositionRequest: {true, []uint8{idUserID, idTrack}},
	ReceiveMediaRequest: {true, []uint8{
		idGrantedParty, idUserID, idTrack, idIndicator, idPartySSRC, idReceptionPriority, idAlias, idVideoSSRC}},
	TransmissionCancelRequest:       {true, nil},
	RemoteTransmissionRequest:       {true, []uint8{idUserID, idTrack}},
	RemoteTransmissionCancelRequest: {true, []uint8{idUserID, idTrack}},

	// The queue comes last, since its entries reuse the IDs of the message's own fields.
	TransmissionGranted: {true, []uint8{
		idDuration, idPartySSRC, idPriority, idUserID, idQueueInfo, idQueuedUserID, idTrack, idIndicator, idVideoSSRC, idQueueSize}},
	TransmissionRejected: {true, []uint8{idCause, idUserID, idTrack, idIndicator}},
	TransmissionArbitrationTaken: {true, []uint8{
		idGrantedParty, idPermission, idUserID, idSequence, idIndicator, idPartySSRC, idVideoSSRC, idPriority}},
	TransmissionArbitrationRelease: {true, []uint8{idUserID, idSequence, idIndicator}},
	TransmissionRevoked:            {true, []uint8{idCause, idUserID, idTrack, idIndicator}},
	TransmissionQueuePositionInfo:  {true, []uint8{idUserID, idQueuedUserID, idQueueInfo, idTrack, idIndicator}},
	MediaTransmissionNotification: {true, []uint8{
		idGrantedParty, idPermission, idTrack, idIndicator, idPartySSRC, idAlias, idReceptionMode, idVideoSSRC}},
	ReceiveMediaResponse:               {true, []uint8{idResult, idCause, idGrantedParty, idTrack, idIndicator, idPartySSRC, idVideoSSRC}},
	MediaReceptionNotification:         {true, []uint8{idUserID, idTrack, idPartySSRC, idAlias, idVideoSSRC}},
	TransmissionCancelResponse:         {true, nil},
	TransmissionCancelRequestNotify:    {true, []uint8{idTrack}},
	RemoteTransmissionResponse:         {true, []uint8{idTrack}},
	RemoteTransmissionCancelResponse:   {true, []uint8{idTrack}},
	MediaReceptionOverrideNotification: {true, []uint8{idUserID, idOverriding, idOverridden}},
	TransmissionEndNotify:              {true, []uint8{idGrantedParty, idPartySSRC, idVideoSSRC}},
	TransmissionIdle:                   {true, []uint8{idSequence, idIndicator}},

	TransmissionEndRequest:    {true, append([]uint8{idCause}, endFields...)},
	TransmissionEndResponse:   {true, endFields},
	MediaReceptionEndRequest:  {true, endFields},
	MediaReceptionEndResponse: {true, endFields},
	TransmissionControlAck:    {false, []uint8{idSource, idAcknowledged, idMessageName, idTrack}},
}

var endFields = []uint8{idGrantedParty, idTrack, idIndicator, idPartySSRC, idVideoSSRC}
