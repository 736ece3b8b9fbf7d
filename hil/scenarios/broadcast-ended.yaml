title: The originator ends a broadcast for all with one message, even while talking
based_on: NIST ns-3 test of broadcast call control, 3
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
  - bob: accept
  - alice: press
  - bob, carol: {hears: alice}
  - alice: hangup
  - alice: {sends: GROUP CALL BROADCAST END, with: {call_id: $call, originator: alice}}
  - alice, bob, carol: {reports: call_ended}
  - alice, bob, carol: {state: B1}
  - alice, bob, carol: {silent: 2*TFB2}
