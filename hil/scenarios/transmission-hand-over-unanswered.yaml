title: An unanswered hand-over is repeated, offered to the next sender, and at last given up
service: mcvideo
settings: {group: {video_limit: 3}, floor: {yield: false}, timers: {t208: 300ms, t203: 6s}}
radios: [ue]
testers: [ss, other, third]
steps:
  - ue: press
  - ss: {sees: ue}
  - ss: {send: Transmission Request, with: {priority: 2}}
  - ue: {sends: Transmission Granted, with: {user_id: ss}}
  - other: {send: Transmission Request, with: {priority: 1}}
  - ue: {sends: Transmission Granted, with: {user_id: other}}
  - ue: release
  - ue: {sends: Transmission Arbitration Release, with: {user_id: ss}, times: 4, every: T208}
  - ue: {sends: Transmission Arbitration Release, with: {user_id: other}, after: T208, times: 4, every: T208}
  - ue: {sends: Transmission Release, with: {user_id: ue}, after: T208}
  - ue: {state: has no permission}
  - ue: {state: silence, within: T203}

  # Until a successor answers, it goes on answering requests.
  - ue: press
  - ue: {state: transmission arbitration}
  - ss: {send: Transmission Request}
  - ue: {sends: Transmission Granted, with: {user_id: ss}}
  - ue: release
  - ue: {state: pending delegated}
  - third: {send: Transmission Request}
  - ue: {sends: Transmission Granted, with: {user_id: third}}
  - ue: {state: pending delegated, within: 0ms}
  - ue: hangup
  - ue: {sends: Transmission Release, within: 0ms}
  - ue: {state: start-stop}
