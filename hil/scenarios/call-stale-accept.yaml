title: A call that was replaced while it rang is joined as it was offered, and merges at the next announcement
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}, as: offered}
  - ue: {reports: call_incoming, with: {user: ss}}
  - other: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000, originator: other, call_type: emergency}}
  - ue: {reports_no: call_incoming}
  - ue: accept
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: $offered, call_type: basic}}
  - ue: {state: [S3, T2]}
  - other: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {reports: call_merged, with: {user: other}}
  - ue: {state: [S3, T1]}
  - other: {speak: 400ms}
  - ue: {hears: other}
