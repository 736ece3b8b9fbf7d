title: One radio joins a broadcast at once, and another when its user accepts
based_on: NIST ns-3 test of broadcast call control, 1
radios:
  alice: {}
  bob: {group: {user_ack: true}}
  carol: {}
steps:
  - alice: broadcast
  - alice: {sends: GROUP CALL BROADCAST, with: {call_type: broadcast, originator: alice}, as: call}
  - bob: {reports: call_incoming, with: {user: alice, call_type: broadcast}}
  - bob: {state: B3}
  - alice, carol: {state: B2}
  - alice: press
  - carol: {hears: alice}
  - bob: {hears_no: alice}
  - bob: accept
  - bob: {state: B2}
  - bob: {hears: alice}
  - alice: release
  # Receivers send nothing, and accepting has stopped TFB3.
  - bob, carol: {silent: TFB3}
  - bob: {reports_no: call_missed}
  - alice, bob, carol: {state: B2}
