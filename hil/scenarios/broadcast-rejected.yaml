title: A rejected broadcast goes on for the others, and its repeats do not ring
based_on: NIST ns-3 test of broadcast call control, 2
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
  - bob: reject
  - bob: {state: B4}
  - alice: press
  - carol: {hears: alice}
  - bob: {hears_no: alice}
  - alice: release
  - bob: {reports_no: call_incoming, for: TFB3}
  - bob: {reports_no: call_missed}
  - bob: {silent: 1s}
  - bob: {state: B4}
  - alice: hangup
  - alice, bob, carol: {state: B1}
