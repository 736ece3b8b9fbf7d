title: A call found by probing at start is joined, confirmed or offered like any other
# Slow probes leave time for an answer to arrive between them on any bearer.
settings: {calls: {probe_at_start: true}, timers: {tfg1: 1s, tfg3: 300ms}}
radios:
  alice: {}
  bob: {group: {user_ack: true}}
testers: [ss]
steps:
  - alice, bob: {state: S2, within: 0ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}}
  - alice: {state: S3, within: 10ms}
  - bob: {reports: call_incoming, with: {user: ss}, within: 10ms}
  - bob: {state: S4, within: 0ms}
  - alice, bob: {silent: 1s}
  - ss: {speak: 400ms}
  - alice: {hears: ss}
  - bob: {hears_no: ss}

  - alice, bob: restart
  - alice, bob: {sends: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}, as: call}
  - alice: {sends: GROUP CALL ACCEPT, with: {call_id: $call}, within: 10ms}
  - bob: {reports: call_incoming, with: {user: ss}, within: 10ms}
  - bob: {state: S5, within: 0ms}
  - bob: {silent: 1s}
  - bob: accept
  - bob: {sends: GROUP CALL ACCEPT, with: {call_id: $call}, after: 0ms}
