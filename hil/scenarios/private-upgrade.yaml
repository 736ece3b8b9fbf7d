title: An upgrade to emergency is accepted, and the speech goes on
based_on: NIST ns-3 test of private call type control, upgrade 1
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: press, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - bob: {hears: alice}
  - alice: upgrade
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - bob: {sends: PRIVATE CALL ACCEPT, with: {call_id: $call}}
  - alice: {sends: PRIVATE CALL ACCEPT ACK}
  - alice, bob: {reports: call_type_changed, with: {call_type: emergency private, user: alice}}
  - bob: {hears: alice, for: 1s, within: 1100ms}
  - alice, bob: {state: [P4, Q2]}
