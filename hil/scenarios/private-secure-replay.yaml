title: A set-up that is replayed, or has no key, ends no call and starts none
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST, as: first}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 7, sdp: $first}}
  - ue: {silent: 1s}
  - ue: {state: P4}
  - ue: hangup
  - wait: 2s
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: 8, sdp: $first}}
  - ue: {sends: PRIVATE CALL REJECT, with: {reason: security failure}}
  - ue: {reports: call_refused, with: {detail: replay}}
