title: Without rejoin, a radio that left ignores even an emergency, and a press joins the call last heard
settings: {group: {rejoin: false}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S3}
  - ue: hangup
  - wait: TFG5 - 1s
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, call_type: emergency, start_time: now, confirm_mode: true}, as: new}
  - ue: {silent: TFG5 - 1s}
  - ue: {state: S6, within: 0ms}
  - ue: call
  - ue: {state: [S3, T1], within: 0ms}
  - ue: {silent: 2s}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, call_type: emergency, start_time: $new}, within: 1.334*TFG2}
