title: Two talkers meet, and the lower priority stops within 100 ms
mcptt_only: it tests floor control
radios:
  alice: {floor: {priority: 5}}
  bob: {floor: {priority: 2}}
  carol: {}
steps:
  - alice: call
  - alice, bob, carol: {state: silence}
  - link: {cut: alice}
  - alice, bob: press
  - carol: {hears: bob}
  - alice, bob: {state: has permission}
  - link: heal
  - bob: {reports: floor_lost, with: {cause: second talker, user: alice}, within: 100ms}
  - bob: {sends: Floor Release, within: 0ms}
  - bob: {sends_no: speech}
  - alice: {sends: Floor Taken, with: {priority: 5}}
  - bob, carol: {hears: alice}
  - alice: {state: has permission}
  - bob, carol: {state: has no permission}
