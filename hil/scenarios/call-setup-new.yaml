title: Unanswered probes lead to a new call, which the others join and confirm
based_on: NIST ns-3 test of call control, setup, new call
settings: {group: {confirm_mode: true}}
radios: [alice, bob, carol]
steps:
  - alice: call
  - alice: {state: S2, within: 0ms}
  - alice: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms, times: 4, every: TFG3}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, originator: alice, refresh_interval: 10000, confirm_mode: true, probe_response: false}, after: TFG1 - 3*TFG3, as: call}
  - bob: {sends: GROUP CALL ACCEPT, with: {call_id: $call, call_type: basic, group: fire, sender: bob}, within: 10ms}
  - carol: {sends: GROUP CALL ACCEPT, with: {call_id: $call, call_type: basic, group: fire, sender: carol}, within: 10ms}
  - alice: {reports: call_started}
  - alice: {reports: call_accepted}
  - alice: {reports: call_accepted}
  - alice, bob, carol: {state: S3}
  - alice, bob, carol: {silent: 1s}
  - alice: press
  - bob, carol: {hears: alice}
