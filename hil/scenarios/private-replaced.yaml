title: A new set-up request replaces a call that the peer has lost; a late one does not
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  # Zero is a call ID like any other.
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 0, commencement: manual}}
  - ue: {sends: PRIVATE CALL RINGING, with: {call_id: 0}}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 1}}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: 1}}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: P4}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 2}}
  - ue: {reports: call_ended}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: 2}}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {reports: call_joined}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}

  # Messages of the call before change nothing.
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 1}}
  - ss: {send: PRIVATE CALL RELEASE, with: {call_id: 1}}
  - ue: {silent: 1s}
  - ue: {state: P4}

  # Nor does its set-up request disturb a release, or the ringing of the next call.
  - ue: hangup
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 1}}
  - ue: {sends_no: PRIVATE CALL ACCEPT, for: 4*TFP3}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 3, commencement: manual}}
  - ue: {sends: PRIVATE CALL RINGING}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 2}}
  - ue: {silent: 1s}

  # After TFP7 an ID is forgotten, and free for any later call.
  - ue: reject
  - ue: {state: P0, after: TFP7}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 4, commencement: manual}}
  - ue: {sends: PRIVATE CALL RINGING}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 3}}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: 3}}
