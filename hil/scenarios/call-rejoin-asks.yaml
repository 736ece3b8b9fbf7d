title: With user_ack, rejoining asks the user, except for the accepted call that merely ran out
settings: {group: {user_ack: true}, timers: {TFG6: 5s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S4}
  - ue: reject
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}}
  - ue: {reports_no: call_incoming}
  - ue: {state: S6, within: 0ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {reports: call_incoming, with: {call_type: emergency}}
  - ue: {state: S4, within: 0ms}
  - ue: reject
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, start_time: now, confirm_mode: true}}
  - ue: {reports: call_incoming}
  - ue: {state: S5, within: 0ms}
  - ue: {silent: 1s}
  - ue: accept
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 2000}}

  - ue: {reports: call_expired, within: TFG6}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}}
  - ue: {state: S3, within: 10ms}
  - ue: {reports_no: call_incoming}
