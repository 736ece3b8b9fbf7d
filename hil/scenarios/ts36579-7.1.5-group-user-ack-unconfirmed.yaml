title: The user rejects, then accepts a group call that asks for no confirmation
based_on: TS 36.579-2 7.1.5
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {reports: call_incoming, with: {group: fire, user: ss}}
  - ue: {state: S4}
  - ue: {silent: 1s}
  - ue: reject
  - ue: {state: S6, within: 0ms}
  - ue: {silent: TFG5 - 500ms}
  - ue: {state: S1, after: 500ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S4}
  - ue: accept
  - ue: {state: [S3, T2, silence], within: 0ms}
  - ue: {silent: 1s}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [normal, queueing]}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {user_id: ue, indicator: [normal, queueing]}}
  - ue: {state: silence}
  - ue: {reports_no: call_missed, for: TFG4}
  - ue: {state: S3}
