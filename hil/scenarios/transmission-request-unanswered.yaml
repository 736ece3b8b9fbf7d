title: With no arbitrator in range, a radio asks C201 times and becomes one
service: mcvideo
settings: {floor: {yield: false}, timers: {t201: 300ms, t230: 2s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  # A long silence does not end the call.
  - ue: {silent: T230 + 100ms}
  - ue: {state: S3}
  - ue: press
  - ue: {sends: Transmission Request, after: 0ms, times: 3, every: T201}
  - ue: {sends: Transmission Arbitration Taken, with: {granted_party: ue}, after: T201}
  - ue: {state: transmission arbitration}
  - ss: {sees: ue}
  - ue: release
  - ue: {state: silence}

  # A better request starts the count again.
  - wait: 500ms
  - ue: press
  - ue: {sends: Transmission Request, times: 3, every: T201}
  - ss: {send: Transmission Request, with: {priority: 9}}
  - ue: {sends: Transmission Request, after: T201, times: 2, every: T201}
  - ue: {sends: Transmission Arbitration Taken, after: T201}
