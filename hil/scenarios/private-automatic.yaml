title: An automatic private call is set up and carries speech both ways
based_on: NIST ns-3 test of private call control, automatic 1
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {commencement: automatic}, as: call}
  - bob: {sends: PRIVATE CALL ACCEPT, with: {call_id: $call, caller: alice, callee: bob}}
  - alice: {sends: PRIVATE CALL ACCEPT ACK, with: {call_id: $call}}
  - alice, bob: {state: P4}
  - alice: {sends_no: PRIVATE CALL SETUP REQUEST, for: 4*TFP1}
  - bob: {sends_no: PRIVATE CALL ACCEPT, for: 4*TFP4}
  - alice: press
  - bob: {hears: alice}
  - alice: release
  - alice, bob: {state: silence}
  - bob: press
  - alice: {hears: bob}
