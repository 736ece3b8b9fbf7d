title: A single arbitrator grants up to the limit, refuses beyond it, and grants again when there is room
service: mcvideo
radios: [alice, bob, carol]
steps:
  - alice: press
  - bob, carol: {sees: alice}
  - bob: press
  - bob: {sends: Transmission Request, with: {user_id: bob, priority: 0, indicator: normal, video_ssrc: any}}
  - alice: {sends: Transmission Granted, with: {user_id: bob}}
  - bob: {state: has permission}
  - alice, carol: {sees: bob, within: 3s}
  - carol: {sees: alice, within: 3s}
  - carol: press
  - alice: {sends: Transmission Rejected, with: {user_id: carol, cause: 1}}
  - carol: {reports: floor_denied, with: {cause: transmission limit reached}}
  - carol: {state: has no permission}
  - alice: {sees_no: carol}
  - bob: release
  - bob: {sends: Transmission Release, with: {user_id: bob}}
  - wait: 500ms
  - carol: press
  - carol: {state: has permission}
  - bob: {sees: carol, within: 3s}
  - carol: hangup
  - carol: {sends: Transmission Release, with: {user_id: carol}}
  - wait: 500ms
  - alice: release
  - alice: {sends: Transmission Release, with: {user_id: alice}}
  - alice, bob: {state: silence}
