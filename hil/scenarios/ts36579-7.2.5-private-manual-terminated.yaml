title: Manual private call that is withdrawn, missed, rejected and then accepted, client terminated
based_on: TS 36.579-2 7.2.5
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, as: first}
  - ue: {sends: PRIVATE CALL RINGING, with: {call_id: $first, caller: ss, callee: ue}}
  - ue: {reports: call_incoming, with: {user: ss, call_type: private}}
  - ue: {silent: 1s}
  - ss: {send: PRIVATE CALL RELEASE}
  - ue: {sends: PRIVATE CALL RELEASE ACK, with: {call_id: $first}}
  - ue: {reports: call_missed}
  - ue: {state: P1}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, as: second}
  - ue: {sends: PRIVATE CALL RINGING}
  - ue: {sends: PRIVATE CALL REJECT, with: {call_id: $second, reason: failed}, after: TFP2}
  - ue: {state: P1}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, as: third}
  - ue: {sends: PRIVATE CALL RINGING}
  - ue: reject
  - ue: {sends: PRIVATE CALL REJECT, with: {call_id: $third, reason: reject}}
  - ue: {state: P1}
  - ue: {silent: 1.1*TFP7}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, as: call}
  - ue: {sends: PRIVATE CALL RINGING}
  - ue: accept
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: $call}}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: [P4, Q1]}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
