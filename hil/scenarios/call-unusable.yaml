title: A call whose media cannot be played is not joined, and displaces none
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, as: good}
  - ue: {state: S3}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, start_time: -60, sdp: "v=0"}}
  - ue: {reports: dropped}
  - ue: {reports_no: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $good, sdp: $good}, within: 1.334*TFG2}
  - ue: restart
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {sdp: "v=0", confirm_mode: true}}
  - ue: {silent: 1s}
  - ue: {state: S1, within: 0ms}
