title: An emergency that ends while the call rings or is ignored is not brought back by joining
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {state: S4}
  - ss: {send: GROUP CALL EMERGENCY END}
  - wait: 100ms
  - ue: {state: S4, within: 0ms}
  - ue: accept
  - ue: {state: [S3, T2], within: 0ms}

  - ue: restart
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, confirm_mode: true}}
  - ue: {state: S5}
  - ss: {send: GROUP CALL IMMINENT PERIL END}
  - wait: 100ms
  - ue: accept
  - ue: {sends: GROUP CALL ACCEPT, with: {call_type: basic}}
  - ue: {state: [S3, T2], within: 0ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {state: T1}
  # The end of another call's emergency is not the end of this one.
  - ue: hangup
  - ss: {send: GROUP CALL EMERGENCY END, with: {call_id: 7}}
  - wait: 100ms
  - ue: call
  - ue: {state: [S3, T1], within: 0ms}
  - ue: hangup
  - ss: {send: GROUP CALL EMERGENCY END, as: end}
  - wait: 100ms
  - ue: {state: S6, within: 0ms}
  - ue: call
  - ue: {state: [S3, T2], within: 0ms}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: $end}, within: 1.334*TFG2}

  # Nor is it while the call rings.
  - ue: restart
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ss: {send: GROUP CALL EMERGENCY END, with: {call_id: 7}}
  - wait: 100ms
  - ue: accept
  - ue: {state: [S3, T1], within: 0ms}
  - ue: restart
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, confirm_mode: true}}
  - ss: {send: GROUP CALL EMERGENCY END, with: {call_id: 7}}
  - wait: 100ms
  - ue: accept
  - ue: {sends: GROUP CALL ACCEPT, with: {call_type: emergency}}
