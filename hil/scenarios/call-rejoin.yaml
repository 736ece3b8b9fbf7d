title: A radio that left rejoins for a new call, for a rise in type, and when its call ran out but goes on
settings: {timers: {TFG6: 20s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S3}
  - ue: hangup
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}}
  - ue: {silent: 1s}
  - ue: {state: S6, within: 0ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {state: [S3, T1], within: 10ms}
  - ue: hangup
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {silent: 1s}
  - ue: {state: S6, within: 0ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, call_type: basic, start_time: now, confirm_mode: true}}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 2000, call_type: basic}, within: 10ms}
  - ue: {state: [S3, T2], within: 0ms}
  - ue: {reports: call_expired, after: TFG6}
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S3, within: 10ms}
  - ss: {speak: 400ms}
  - ue: {hears: ss}
