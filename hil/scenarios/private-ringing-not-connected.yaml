title: Nothing that the caller sends connects a call that is still ringing
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, as: call}
  - ue: {sends: PRIVATE CALL RINGING}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - ue: {silent: 1s}
  - ue: {state: [P5, Q0]}
