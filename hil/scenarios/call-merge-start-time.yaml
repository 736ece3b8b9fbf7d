title: Of two calls of one type the earlier wins, whatever the IDs
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, as: first}
  - ue: {state: S3}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, originator: other, start_time: now+1}}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $first, originator: ss, start_time: $first}, within: 1.334*TFG2}

  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, originator: other, start_time: -1}, as: earlier}
  - ue: {reports: call_merged, with: {user: other}}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, originator: other, start_time: $earlier}, after: 0.666*TFG2, within: 1.334*TFG2}
  - other: {speak: 400ms}
  - ue: {hears: other}
