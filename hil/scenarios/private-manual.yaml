title: A manual private call rings until the callee accepts
based_on: NIST ns-3 test of private call control, manual 1
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob, manual: true}
  - bob: {sends: PRIVATE CALL RINGING}
  - alice: {reports: call_ringing}
  # Ringing does not stop the caller's repeats, and the callee rings only once.
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {commencement: manual}, times: 3, every: TFP1}
  - alice, bob: {silent: 5s}
  - alice: {state: P2}
  - bob: {state: P5}
  - bob: accept
  - bob: {sends: PRIVATE CALL ACCEPT}
  - alice: {sends: PRIVATE CALL ACCEPT ACK}
  - alice, bob: {state: P4}
  # The wait for an answer is over at both ends.
  - alice, bob: {reports_no: call_ended, for: TFP2}
  - bob: press
  - alice: {hears: bob}
