title: The user rejects, then accepts a group call that asks for confirmation
based_on: TS 36.579-2 7.1.4
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}}
  - ue: {reports: call_incoming, with: {group: fire, user: ss}}
  - ue: {state: S5}
  - ue: {silent: 1s}
  - ue: reject
  - ue: {state: S6, within: 0ms}
  - ue: {silent: TFG5 - 500ms}
  - ue: {state: S1, after: 500ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}, as: call}
  - ue: {state: S5}
  - ue: {silent: 1s}
  - ue: accept
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: $call, call_type: basic, group: fire, sender: ue}, after: 0ms}
  - ue: {state: [S3, T2, silence]}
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
