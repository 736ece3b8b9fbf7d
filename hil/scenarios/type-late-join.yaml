title: A radio that joins late counts only what is left of an emergency or imminent peril
settings: {timers: {tfg5: 1s, tfg13: 20s, tfg14: 30s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, call_type: emergency, start_time: now-60, last_change_time: now-12}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13-12s}
  - ue: hangup
  - ue: {state: S1, after: TFG5}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1001, call_type: imminent peril, start_time: now-60, last_change_time: now-12}}
  - ue: {state: [S3, T3]}
  - ue: {state: T2, after: TFG14-12s}
  - ue: hangup
  - ue: {state: S1, after: TFG5}
