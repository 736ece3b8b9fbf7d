title: Every member follows an upgrade from imminent peril to emergency
based_on: NIST ns-3 test of group call type control, upgrade from imminent peril call
settings: {timers: {tfg13: 40s, tfg14: 20s}}
radios: [alice, bob, carol]
steps:
  - alice: {do: call, type: imminent-peril}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, as: call}
  - alice, bob, carol: {state: [S3, T3]}
  - wait: 2s
  - bob: {do: upgrade, type: emergency}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: alice, start_time: $call, call_type: emergency, last_changer: bob}, within: 0s}
  - alice, bob, carol: {reports: call_type_changed, with: {call_type: emergency, user: bob}}
  - alice, bob, carol: {state: [S3, T1]}
  # It is announced once.
  - bob: {silent: 2s}
  - carol: press
  - carol: {sends: Floor Request, with: {indicator: [emergency, queueing]}}
  - alice, bob: {hears: carol}
  - carol: release
  # Only the timer of the new type runs.
  - alice, bob, carol: {state: T2, after: TFG13-4s, within: TFG13-2s}
