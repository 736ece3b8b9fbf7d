title: A later change by the same user sets any type, and an earlier one none
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: [S3, T2]}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: +2}, as: change0}
  - ue: {reports_no: call_type_changed, for: 100ms}
  - ue: {state: T2}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $change0}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: +2}, as: change1}
  - ue: {reports: call_type_changed, with: {call_type: emergency, user: ss}}
  - ue: {state: T1}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_changer: ss, last_change_time: $change1}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: +2}, as: change2}
  - ue: {reports_no: call_type_changed, for: 100ms}
  - ue: {state: T1}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_changer: ss, last_change_time: $change2}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: +2}, as: change3}
  - ue: {reports: call_type_changed, with: {call_type: imminent peril, user: ss}}
  - ue: {state: T3}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_changer: ss, last_change_time: $change3}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: +2}, as: change4}
  - ue: {reports_no: call_type_changed, for: 100ms}
  - ue: {state: T3}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_changer: ss, last_change_time: $change4}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: +2}, as: change5}
  - ue: {reports: call_type_changed, with: {call_type: emergency, user: ss}}
  - ue: {state: T1}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_changer: ss, last_change_time: $change5}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: +2}, as: change6}
  - ue: {reports: call_type_changed, with: {call_type: basic, user: ss}}
  - ue: {state: T2}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $change6}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: +2}, as: change7}
  - ue: {reports: call_type_changed, with: {call_type: imminent peril, user: ss}}
  - ue: {state: T3}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_changer: ss, last_change_time: $change7}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: +2}, as: change8}
  - ue: {reports: call_type_changed, with: {call_type: basic, user: ss}}
  - ue: {state: T2}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $change8}}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: -1}}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: -1}}
  - ue: {reports_no: call_type_changed}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_changer: ss, last_change_time: $change8}}
