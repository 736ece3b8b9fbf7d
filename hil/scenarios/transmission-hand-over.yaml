title: An arbitrator that stops hands its role to another sender, who then answers requests
service: mcvideo
radios: [alice, bob, carol]
steps:
  - alice: press
  - bob, carol: {sees: alice}
  - bob: press
  - carol: {sees: bob, within: 3s}
  - alice: release
  - alice: {sends: Transmission Arbitration Release, with: {user_id: bob}}
  - bob: {sends: Transmission Arbitration Taken, with: {granted_party: bob}}
  - bob: {state: transmission arbitration}
  - alice: {state: has no permission}
  - carol: press
  - bob: {sends: Transmission Granted, with: {user_id: carol}}
  - alice: {sees: carol, within: 3s}
  # An arbitrator that vanishes is replaced when its media has been missing for T203.
  - bob: power-off
  - carol: {state: transmission arbitration, after: T203 - 500ms, within: T203 + 500ms}
  - carol: hangup
  - carol: {sends: Transmission Release}
  - alice: {state: silence}
