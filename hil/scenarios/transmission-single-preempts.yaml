title: At the limit a higher priority displaces the weakest sender, even the arbitrator
service: mcvideo
radios:
  alice: {floor: {priority: 2}}
  bob: {floor: {priority: 1}}
  carol: {floor: {priority: 3}}
steps:
  - alice: press
  - bob, carol: {sees: alice}
  - bob: press
  - carol: {sees: bob, within: 3s}
  - carol: press
  - alice: {sends: Transmission Revoked, with: {user_id: bob, cause: 4}}
  - alice: {sends: Transmission Granted, with: {user_id: carol}}
  - bob: {reports: floor_lost, with: {cause: pre-empted, user: alice}}
  - bob: {sends: Transmission Release}
  - bob: {sees: carol, within: 3s}

  - bob: {do: priority, priority: 9}
  - bob: press
  - alice: {sends: Transmission Granted, with: {user_id: bob}}
  - alice: {sends: Transmission Arbitration Release, with: {user_id: bob}}
  - alice: {reports: floor_lost, with: {cause: pre-empted, user: bob}}
  - bob: {state: transmission arbitration, within: 2s}
  - alice: {state: has no permission}
  - carol: {state: has permission}
  - wait: 1s
  - alice: {sees: bob, within: 3s}
  - bob: {sees_no: alice}
