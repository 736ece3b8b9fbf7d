title: When groups meet, the lowest-ranked senders beyond the limit stop and one arbitrator remains
service: mcvideo
radios:
  alice: {floor: {priority: 3}}
  bob: {floor: {priority: 2}}
  carol: {floor: {priority: 1}}
steps:
  - alice: call
  - alice, bob, carol: {state: [S3, silence]}
  - link: {cut: alice}
  - alice: press
  - bob: press
  - alice, bob: {state: transmission arbitration}
  - carol: {sees: bob, within: 3s}
  - carol: press
  - carol: {state: has permission}
  - link: heal
  - carol: {reports: floor_lost, with: {cause: second talker}, within: 4s}
  - bob: {state: has permission, within: 2s}
  - alice: {state: transmission arbitration}
  - wait: 1s
  - carol: {sees: alice, within: 3s}
  - carol: {sees: bob, within: 3s}
  - alice: {sees_no: carol}
