package monp

// layout is one message: its type octet in each service (0 where the service
// lacks it) and its elements in wire order.
type layout struct {
	name     string
	octets   [2]byte
	elements []element
}

var (
	endElements     = []element{callID, lastChangeTime, lastChanger, group, originator}
	privateElements = []element{callID, caller, callee}
	alertElements   = []element{group, originator, sender}
)

// layouts follows TS 24.379 15.1 and TS 24.281 17.1.
var layouts = [...]layout{
	GroupCallProbe: {"GROUP CALL PROBE", [2]byte{0x01, 0x81}, []element{group}},
	GroupCallAnnouncement: {"GROUP CALL ANNOUNCEMENT", [2]byte{0x02, 0x82}, []element{
		callID, groupCallType, refreshInterval, startTime, lastChangeTime,
		group, sdp, originator, lastChanger, confirmMode, probeResponse}},
	GroupCallAccept:           {"GROUP CALL ACCEPT", [2]byte{0x03, 0x83}, []element{callID, groupCallType, group, sender}},
	GroupCallEmergencyEnd:     {"GROUP CALL EMERGENCY END", [2]byte{0x04, 0x84}, endElements},
	GroupCallImminentPerilEnd: {"GROUP CALL IMMINENT PERIL END", [2]byte{0x05, 0x85}, endElements},
	GroupCallBroadcast: {"GROUP CALL BROADCAST", [2]byte{0x06, 0x86}, []element{
		callID, broadcastCallType, originator, group, sdp}},
	// TS 36.579-1 5.5.5.7 ends this one with an SDP instead, so the last element proves nothing.
	GroupCallBroadcastEnd: {"GROUP CALL BROADCAST END", [2]byte{0x07, 0x87}, []element{callID, group, lenient(originator)}},

	PrivateCallSetupRequest: {"PRIVATE CALL SETUP REQUEST", [2]byte{0x08, 0x88}, []element{
		callID, commencement, privateCallType, caller, callee, sdp, location}},
	PrivateCallRinging:            {"PRIVATE CALL RINGING", [2]byte{0x09, 0x89}, privateElements},
	PrivateCallAccept:             {"PRIVATE CALL ACCEPT", [2]byte{0x0A, 0x8A}, []element{callID, caller, callee, sdp}},
	PrivateCallReject:             {"PRIVATE CALL REJECT", [2]byte{0x0B, 0x8B}, []element{callID, reason, caller, callee}},
	PrivateCallRelease:            {"PRIVATE CALL RELEASE", [2]byte{0x0C, 0x8C}, privateElements},
	PrivateCallReleaseAck:         {"PRIVATE CALL RELEASE ACK", [2]byte{0x0D, 0x8D}, privateElements},
	PrivateCallAcceptAck:          {"PRIVATE CALL ACCEPT ACK", [2]byte{0x0E, 0x8E}, privateElements},
	PrivateCallEmergencyCancel:    {"PRIVATE CALL EMERGENCY CANCEL", [2]byte{0x0F, 0}, privateElements},
	PrivateCallEmergencyCancelAck: {"PRIVATE CALL EMERGENCY CANCEL ACK", [2]byte{0x10, 0}, privateElements},

	GroupEmergencyAlert: {"GROUP EMERGENCY ALERT", [2]byte{0x11, 0x8F}, []element{
		group, originator, lenient(organization), location}},
	GroupEmergencyAlertAck:       {"GROUP EMERGENCY ALERT ACK", [2]byte{0x12, 0x90}, alertElements},
	GroupEmergencyAlertCancel:    {"GROUP EMERGENCY ALERT CANCEL", [2]byte{0x13, 0x91}, alertElements},
	GroupEmergencyAlertCancelAck: {"GROUP EMERGENCY ALERT CANCEL ACK", [2]byte{0x14, 0x92}, alertElements},

	PrivateRemoteVideoPushRequest: {"PRIVATE REMOTE VIDEO PUSH REQUEST", [2]byte{0, 0x93}, []element{
		callID, requester, pushOriginator, recipientUser, videoInformation}},
	GroupRemoteVideoPushRequest: {"GROUP REMOTE VIDEO PUSH REQUEST", [2]byte{0, 0x94}, []element{
		callID, requester, pushOriginator, recipientGroup, videoInformation}},
	VideoPushTryingResponse: {"VIDEO PUSH TRYING RESPONSE", [2]byte{0, 0x95}, []element{callID}},
	NotifyVideoPush: {"NOTIFY VIDEO PUSH", [2]byte{0, 0x96}, []element{
		callID, result, notifier, notificationRecipient,
		optionalText(0x7A, recipientUser), optionalText(0x7B, recipientGroup), optionalReason()}},
}

// layout returns an empty layout for an undefined type.
func (t Type) layout() *layout {
	if int(t) >= len(layouts) {
		t = 0
	}
	return &layouts[t]
}

func typeOf(s Service, octet byte) (Type, bool) {
	for t := range layouts {
		if octet != 0 && layouts[t].octets[s] == octet {
			return Type(t), true
		}
	}
	return 0, false
}
