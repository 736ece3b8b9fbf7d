title: With self arbitration a request ends when room appears, or when the sender that was asked is not heard
service: mcvideo
settings: {group: {video_arbitration: self, video_limit: 1}, timers: {t201: 300ms}}
radios:
  ue: {floor: {priority: 5}}
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Transmission Arbitration Taken}
  - ue: {state: has no permission}
  - ue: press
  - ue: {sends: Transmission Request}
  - ss: {send: Transmission Release}
  - ue: {sends: Transmission Arbitration Taken, within: 20ms}
  - ss: {sees: ue}
  - ue: release
  - wait: 500ms

  - ss: {send: Transmission Arbitration Taken}
  - ue: {state: has no permission}
  - ue: press
  - ue: {sends: Transmission Request, times: 3, every: T201}
  - ue: {sends: Transmission Arbitration Taken, after: T201}
  - ue: {state: has permission}
