title: After a merge the type lapses by the time of the call that won
settings: {timers: {tfg13: 20s, tfg14: 30s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, call_type: imminent peril, start_time: now, last_change_time: now}}
  - ue: {state: T3}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1001, call_type: imminent peril, start_time: now-10, last_change_time: now-10}}
  - ue: {reports: call_merged, with: {call_type: imminent peril}}
  - ue: {state: [S3, T3]}
  - ue: {state: T2, after: TFG14-10s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1002, call_type: imminent peril, start_time: now-5, last_change_time: now-5}}
  - ue: {reports: call_merged, with: {call_type: imminent peril}}
  - ue: {state: [S3, T3]}
  - ue: {state: T2, after: TFG14-5s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1003, call_type: emergency, start_time: now-4, last_change_time: now-4}}
  - ue: {reports: call_merged, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13-4s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1004, call_type: imminent peril, start_time: now, last_change_time: now}}
  - ue: {reports: call_merged, with: {call_type: imminent peril}}
  - ue: {state: [S3, T3]}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1005, call_type: emergency, start_time: now-3, last_change_time: now-3}}
  - ue: {reports: call_merged, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13-3s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1006, call_type: emergency, start_time: now, last_change_time: now}}
  - ue: {reports: call_merged, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1007, call_type: emergency, start_time: now-8, last_change_time: now-8}}
  - ue: {reports: call_merged, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ue: {state: T2, after: TFG13-8s}

  # The END of the call that lost is not repeated in the one that won.
  - ue: upgrade
  - ue: downgrade
  - ue: {sends: GROUP CALL EMERGENCY END, with: {call_id: 1007}}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1008, call_type: basic, start_time: now-100, last_change_time: now-100}}
  - ue: {reports: call_merged, with: {call_type: basic}}
  - ue: {state: [S3, T2]}
  - ue: {sends_no: GROUP CALL EMERGENCY END, for: 5*TFG11}
