title: A call that rings out or is hung up on is ignored for TFG5, with or without confirm mode
settings: {group: {user_ack: true}, timers: {TFG4: 10s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S4}
  - ue: {reports: call_missed, with: {user: ss}, after: TFG4}
  - ue: {state: S6, within: 0ms}
  - ue: {state: S1, after: TFG5}
  - ue: {silent: 1s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}}
  - ue: {state: S5}
  - ue: {reports: call_missed, with: {user: ss}, after: TFG4}
  - ue: {state: S6, within: 0ms}
  - ue: {state: S1, after: TFG5}
  - ue: {silent: 1s}

  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S4}
  - ue: hangup
  - ue: {state: S1, after: TFG5}
  - ue: {reports_no: call_missed}
