title: With self arbitration the weakest sender gives way to a higher priority, and refuses an equal one
service: mcvideo
settings: {group: {video_arbitration: self, video_limit: 1}}
radios:
  alice: {floor: {priority: 1}}
  bob: {floor: {priority: 2}}
testers: [ss]
steps:
  - alice: press
  - bob: {sees: alice}
  - ss: {send: Transmission Request, with: {priority: 1}}
  - alice: {sends: Transmission Rejected, with: {user_id: ss, cause: 1}}
  - bob: press
  - bob: {sends: Transmission Request, with: {priority: 2}}
  - alice: {sends: Transmission Granted, with: {user_id: bob}}
  - alice: {sends: Transmission Release, with: {user_id: alice}}
  - alice: {reports: floor_lost, with: {cause: pre-empted, user: bob}}
  - bob: {sends: Transmission Arbitration Taken}
  - alice: {sees: bob}
