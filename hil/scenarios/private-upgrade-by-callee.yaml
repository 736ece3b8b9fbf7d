title: The callee upgrades, and becomes the caller of the messages that follow
settings: {security: {media: none}}
radios:
  alice: {}
  bob: {position: "48.2085,16.3731"}
steps:
  - alice: {do: private, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - alice, bob: {state: P4}
  # The first answer is lost, so the request is answered twice.
  - link: {lose: PRIVATE CALL ACCEPT, count: 1}
  - bob: upgrade
  - bob: {sends: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, caller: bob, callee: alice}}
  - alice: {reports: peer_located, with: {user: bob, location: "48.2085,16.3731"}}
  - alice: {sends: PRIVATE CALL ACCEPT, with: {caller: bob, callee: alice}, times: 2, every: TFP1}
  - bob: {sends: PRIVATE CALL ACCEPT ACK}
  - alice, bob: {state: [P4, Q2]}
  - bob: press
  - alice: {hears: bob}
  - bob: release
  - alice: downgrade
  - alice, bob: {state: [P4, Q1]}
  - alice: hangup
  - bob: {sends: PRIVATE CALL RELEASE ACK, with: {call_id: $call}}
