title: An arbitrator stops when as many senders as the limit outrank it
service: mcvideo
settings: {group: {video_limit: 1}}
radios: [ue]
testers: [ss]
steps:
  - ue: press
  - ss: {sees: ue}
  # A sender that another arbitrator, out of our range, has granted.
  - ss: {send: Transmission Granted, to: ss, with: {priority: 9}}
  - ss: {speak: 2s}
  - ue: {reports: floor_lost, with: {cause: second talker, user: ss}, within: 1500ms}
  - ue: {sends: Transmission Release}
  - ue: {state: has no permission}
