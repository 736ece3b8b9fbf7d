title: A basic call and an imminent peril call merge into a later emergency call
based_on: NIST ns-3 test of group call type control, merge
radios: [alice, bob, carol]
steps:
  - link: {cut: alice}
  - link: {cut: bob}
  - alice: call
  - bob: {do: call, type: imminent-peril}
  - alice: {state: [S3, T2]}
  - bob: {state: [S3, T3]}
  - wait: 2s
  - link: heal
  - link: {lose: GROUP CALL PROBE}
  - carol: {do: call, type: emergency}
  - carol: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, originator: carol}}
  - alice, bob: {reports: call_merged, with: {user: carol, call_type: emergency}}
  - alice, bob, carol: {state: [S3, T1]}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: [emergency, queueing]}}
  - bob, carol: {hears: alice}
