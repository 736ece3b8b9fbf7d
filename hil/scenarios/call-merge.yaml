title: A radio whose probes are lost starts a second call, which merges into the first
based_on: NIST ns-3 test of call control, merge
radios: [alice, bob, carol]
steps:
  - link: {cut: carol}
  - alice: call
  - alice: {sends: GROUP CALL ANNOUNCEMENT, as: first}
  - wait: 2s
  - link: heal
  - link: {lose: GROUP CALL PROBE, from: carol}
  - carol: call
  - carol: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: carol}}
  - carol: {reports: call_merged, with: {user: alice}, within: 1.334*TFG2}
  - alice, bob: {reports_no: call_merged}
  - carol: press
  - alice, bob: {hears: carol}
  - link: {cut: carol}
  - carol: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $first, originator: alice, start_time: $first}, within: 1.334*TFG2}
