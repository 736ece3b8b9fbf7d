title: Every member follows an upgrade from basic to imminent peril
based_on: NIST ns-3 test of group call type control, upgrade from basic call
settings: {timers: {tfg13: 40s, tfg14: 20s}}
radios: [alice, bob, carol]
steps:
  - alice: {do: call, type: basic}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, as: call}
  - alice, bob, carol: {state: [S3, T2]}
  - wait: 2s
  - bob: {do: upgrade, type: imminent-peril}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: alice, start_time: $call, call_type: imminent peril, last_changer: bob}, within: 0s}
  - alice, bob, carol: {reports: call_type_changed, with: {call_type: imminent peril, user: bob}}
  - alice, bob, carol: {state: [S3, T3]}
  # It is announced once.
  - bob: {silent: 2s}
  - carol: press
  - carol: {sends: Floor Request, with: {indicator: [imminent peril, queueing]}}
  - alice, bob: {hears: carol}
  - carol: release
  # Only the timer of the new type runs.
  - alice, bob, carol: {state: T2, after: TFG14-4s, within: TFG14-2s}
