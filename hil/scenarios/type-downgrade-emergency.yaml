title: The end of an emergency is sent five times, and every member follows
based_on: NIST ns-3 test of group call type control, explicit downgrade of emergency
settings: {timers: {tfg11: 700ms, tfg12: 900ms, tfg13: 20s, tfg14: 20s}}
radios: [alice, bob, carol]
steps:
  - alice: {do: call, type: emergency}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, as: call}
  - alice, bob, carol: {state: [S3, T1]}
  - wait: 2s
  - bob: downgrade
  - bob: {sends: GROUP CALL EMERGENCY END, with: {call_id: $call, group: fire, originator: alice, last_changer: bob}, within: 0s, as: end}
  - alice, bob, carol: {reports: call_type_changed, with: {call_type: basic, user: bob}}
  - alice, bob, carol: {state: [S3, T2]}
  - bob: {sends: GROUP CALL EMERGENCY END, with: {call_id: $call, last_change_time: $end}, after: TFG11, times: 4, every: TFG11}
  - bob: {sends_no: GROUP CALL EMERGENCY END, for: TFG13}
  - alice, bob, carol: {reports_no: call_type_changed}
  - carol: press
  - carol: {sends: Floor Request, with: {indicator: [normal, queueing]}}
  - alice, bob: {hears: carol}
  - carol: release
  - link: {cut: carol}
  - carol: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: bob, last_change_time: $end}, within: 1.4*TFG2}
  - link: heal

  # The count starts again for the next one.
  - bob: {do: upgrade, type: emergency}
  - alice, bob, carol: {state: T1}
  - bob: downgrade
  - bob: {sends: GROUP CALL EMERGENCY END, times: 5, every: TFG11}
  - alice, bob, carol: {state: T2}
