title: A private call carries its key in the offer, and keeps it through an upgrade by the callee
radios: [alice, bob, carol]
steps:
  - alice: {do: press, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {sdp: "a=key-mgmt:mikey "}}
  - bob: {hears: alice}
  - carol: {hears_no: alice}
  - alice: release
  - wait: 500ms
  - bob: {do: press, type: emergency}
  - alice: {hears: bob}
  - alice, bob: {state: [P4, Q2]}
