title: The caller releases a call whose answer has no usable media
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ue: {do: press, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - ss: {send: PRIVATE CALL ACCEPT, with: {sdp: "v=0"}}
  - ue: {reports: dropped, with: {cause: unusable_sdp}}
  - ue: {sends: PRIVATE CALL RELEASE, with: {call_id: $call}}
  - ue: {state: [P3, Q0]}
  - ss: {send: PRIVATE CALL RELEASE ACK}
  - ue: {state: P1}
  - ue: {silent: 1s}
