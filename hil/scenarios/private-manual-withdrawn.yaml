title: The caller hangs up while the callee's radio rings
based_on: NIST ns-3 test of private call control, manual 3
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob, manual: true}
  - bob: {reports: call_incoming}
  - wait: 2s
  - alice: hangup
  - alice: {sends: PRIVATE CALL RELEASE}
  - bob: {sends: PRIVATE CALL RELEASE ACK}
  - bob: {reports: call_missed, with: {user: alice}}
  - alice, bob: {state: P1}
  - bob: {do: accept, user: alice, refused: no such call}
  - alice, bob: {silent: TFP2}
