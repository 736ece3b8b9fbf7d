title: Another user can raise the type whatever the time, and cannot lower it by announcing
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: [S3, T2]}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: now-10}}
  - ue: {reports: call_type_changed, with: {call_type: imminent peril, user: other}}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: now+5}}
  - ue: {reports_no: call_type_changed}
  - ue: {state: T3}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: now-20}, as: raised}
  - ue: {reports: call_type_changed, with: {call_type: emergency, user: ss}}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, last_change_time: now+5}}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, last_change_time: now+6}}
  - ue: {reports_no: call_type_changed}
  - ue: {state: T1}

  # With the same type, only a later change is copied.
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_change_time: now-30}}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_changer: ss, last_change_time: $raised}}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {last_changer: other, last_change_time: now}, as: renewed}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, last_changer: other, last_change_time: $renewed}}
  - ue: {state: T2, after: TFG13-100ms, within: TFG13}
