title: In a merge the higher type wins, whatever the start times and IDs
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: [S3, T2]}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, start_time: +10, call_type: imminent peril}, as: peril}
  - ue: {reports: call_merged, with: {call_type: imminent peril}}
  - ue: {state: [S3, T3]}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, start_time: -60, call_type: basic}}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, start_time: $peril, call_type: imminent peril}, within: 1.334*TFG2}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 3000, start_time: +10, call_type: emergency}, as: emergency}
  - ue: {reports: call_merged, with: {call_type: emergency}}
  - ue: {state: [S3, T1]}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, start_time: -60, call_type: imminent peril}}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2, call_type: basic}}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 3000, start_time: $emergency, call_type: emergency}, within: 1.334*TFG2}
