title: An END counts only for its own call and its own type
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: [S3, T2]}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}}
  - ue: {state: T1}
  - ss: {send: GROUP CALL EMERGENCY END, with: {call_id: 999}}
  - ss: {send: GROUP CALL IMMINENT PERIL END}
  - ue: {reports_no: call_type_changed, with: {call_type: basic}}
  - ue: {state: T1}
  - ss: {send: GROUP CALL EMERGENCY END, as: emergency_end}
  - ue: {reports: call_type_changed, with: {call_type: basic, user: ss}}
  - ue: {state: T2}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $emergency_end}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril}}
  - ue: {state: T3}
  - ss: {send: GROUP CALL IMMINENT PERIL END, with: {call_id: 999}}
  - ss: {send: GROUP CALL EMERGENCY END}
  - ue: {reports_no: call_type_changed, with: {call_type: basic}}
  - ue: {state: T3}
  - ss: {send: GROUP CALL IMMINENT PERIL END, as: peril_end}
  - ue: {reports: call_type_changed, with: {call_type: basic, user: ss}}
  - ue: {state: T2}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $peril_end}}
