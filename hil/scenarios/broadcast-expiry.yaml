title: TFB1 ends a broadcast at every radio without a message
based_on: NIST ns-3 test of broadcast call control, 4
settings: {timers: {tfb1: 10s}}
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
  - bob: {state: B2}
  - bob: hangup
  - bob: {state: B4}
  - alice: {sends: GROUP CALL BROADCAST, with: {call_id: $call}, after: TFB2, times: 3, every: TFB2}
  - alice, carol: {state: B1, after: TFB1-3*TFB2}
  - alice, carol: {reports: call_ended}
  # Bob's TFB1 started again with the last repeat.
  - bob: {state: B1, after: 3*TFB2}
  - alice, bob, carol: {silent: 2*TFB2}
