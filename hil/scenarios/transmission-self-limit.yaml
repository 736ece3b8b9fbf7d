title: With self arbitration radios send without asking while there is room, and hold back at the limit
service: mcvideo
settings: {group: {video_arbitration: self}}
radios: [alice, bob, carol]
steps:
  - alice: press
  - alice: {sends: Transmission Arbitration Taken, with: {granted_party: alice}}
  - alice: {state: has permission}
  - bob, carol: {sees: alice}
  - bob: press
  - bob: {sends: Transmission Arbitration Taken, within: 0ms}
  - bob: {state: has permission, within: 0ms}
  - carol: {sees: bob, within: 3s}
  - carol: press
  - carol: {reports: floor_denied, with: {cause: transmission limit reached}, within: 0ms}
  - carol: {silent: 500ms}
  - alice, bob: release
  - alice, bob: {sends: Transmission Release}
  - alice, bob: {sends_no: Transmission Arbitration Release, for: 200ms}
  - carol: {state: silence, within: T203}
  - carol: press
  - carol: {state: has permission, within: 0ms}
  - alice, bob: {sees: carol}
