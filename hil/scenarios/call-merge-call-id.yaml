title: Of two calls of one type and start time the lower ID wins, and then the originator first in order
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000}}
  - ue: {state: S3}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1001, originator: other}}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, originator: ss}, within: 1.334*TFG2}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 999}}
  - ue: {reports: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 999, originator: ss}, within: 1.334*TFG2}

  - other: {send: GROUP CALL ANNOUNCEMENT, with: {originator: other}}
  - ue: {reports: call_merged, with: {user: other}}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {originator: ss}}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 999, originator: other}, within: 1.334*TFG2}
