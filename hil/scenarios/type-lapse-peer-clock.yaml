title: An emergency dated by a wrong clock lasts TFG13, no more and no less
settings: {timers: {tfg5: 1s, tfg13: 20s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, call_type: emergency, start_time: now+3600, last_change_time: now+3600}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13}
  - ue: hangup
  - ue: {state: S1, after: TFG5}

  # It seems long over, but it is still being announced.
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1001, call_type: emergency, start_time: now-3600, last_change_time: now-3600}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13}
