title: A radio that probes takes the type of an emergency call in progress
based_on: NIST ns-3 test of group call type control, join emergency call
radios: [alice, bob, carol]
steps:
  - link: {cut: alice}
  - bob: {do: call, type: emergency}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}, as: call}
  - bob, carol: {state: [S3, T1]}
  - wait: 2s
  - link: heal
  - alice: call
  - alice: {state: [S2, T0]}
  - alice: {reports: call_joined, with: {call_type: emergency}, within: TFG1}
  - alice: {state: [S3, T1]}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: [emergency, queueing]}}
  - bob, carol: {hears: alice}
  - alice: release
  # She repeats the change as she heard it, and claims none of her own.
  - link: {cut: alice}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, call_type: emergency, last_changer: bob, last_change_time: $call}, within: 1.4*TFG2}
