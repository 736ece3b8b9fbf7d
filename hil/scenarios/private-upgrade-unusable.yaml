title: An upgrade with no usable media is rejected, and the call stays as it was
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST, as: call}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private, sdp: "v=0"}}
  - ue: {sends: PRIVATE CALL REJECT, with: {call_id: $call, reason: media failure}}
  - ue: {state: [P4, Q1]}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private, sdp: "v=0"}}
  - ue: {sends: PRIVATE CALL REJECT, with: {reason: media failure}}
  - ue: {state: [P4, Q2]}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
