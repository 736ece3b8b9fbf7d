title: The emergency of a group call lapses at every member without a message
based_on: NIST ns-3 test of group call type control, implicit downgrade of emergency
settings: {timers: {tfg13: 20s, tfg14: 30s}}
radios: [alice, bob, carol]
steps:
  - alice: call
  - alice, bob, carol: {state: [S3, T2]}
  - wait: 2s
  - bob: {do: upgrade, type: emergency}
  - alice, bob, carol: {state: T1}
  # The change is put down to the call's originator.
  - alice, bob, carol: {reports: call_type_changed, with: {call_type: basic, user: alice}, after: TFG13}
  - alice, bob, carol: {state: [S3, T2]}
  - alice, bob, carol: {sends_no: GROUP CALL EMERGENCY END, for: 2s}
  - carol: press
  - carol: {sends: Floor Request, with: {indicator: [normal, queueing]}}
  - alice, bob: {hears: carol}
  - carol: release
  - link: {cut: bob}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: alice}, within: 1.4*TFG2}
