title: A transmission is warned and then ended at video.max_duration, with a hand-over if others send
service: mcvideo
settings: {timers: {t207: 1s}}
radios:
  alice: {video: {max_duration: 4s}}
  bob: {video: {max_duration: 2s}}
  carol: {video: {max_duration: 5s}}
steps:
  - alice: press
  - alice: {sends: Transmission Granted, with: {user_id: alice, duration: 4}, as: start}
  - bob, carol: {state: has no permission}
  - bob: press
  - bob: {reports: floor_granted}
  - bob: {reports: floor_warning, after: 1s}
  - bob: {reports: floor_lost, with: {cause: talk limit}, after: T207}
  - bob: {sends: Transmission Release}
  - wait: 300ms
  - carol: press
  - carol: {state: has permission}
  - alice: {reports: floor_warning, since: start, after: 3s}
  - alice: {sends: Transmission Arbitration Release, with: {user_id: carol}, since: start, after: 4s}
  - carol: {state: transmission arbitration}
  - carol: {reports: floor_lost, with: {cause: talk limit}, within: 5s}
  - carol: {sends: Transmission Release}
  - alice, bob, carol: {state: silence}
