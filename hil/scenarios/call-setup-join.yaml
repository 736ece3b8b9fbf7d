title: A radio that probes is answered by a member, and joins the call in progress
based_on: NIST ns-3 test of call control, setup, join call
radios: [alice, bob, carol]
steps:
  - link: {cut: alice}
  - bob: call
  - bob: {sends: GROUP CALL ANNOUNCEMENT, as: call}
  - bob, carol: {state: S3}
  - alice: {state: S1}
  - link: heal
  - alice: call
  - alice: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms}
  - alice: {state: S2, within: 0ms}
  - alice: {reports: call_joined, with: {user: bob}, within: 86ms}
  - alice: {sends_no: GROUP CALL ANNOUNCEMENT}
  - alice: {state: S3}
  - alice: press
  - bob, carol: {hears: alice}
  - link: {cut: alice}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: bob, start_time: $call, sdp: $call}, within: 1.334*TFG2}
