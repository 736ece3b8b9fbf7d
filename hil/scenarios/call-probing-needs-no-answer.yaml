title: A user who is starting a call joins the one announced without being asked, and confirms nothing
# Slow probes leave time for an answer to arrive between them on any bearer.
settings: {group: {user_ack: true}, timers: {tfg1: 1s, tfg3: 300ms}}
radios: [ue]
testers: [ss]
steps:
  - ue: call
  - ue: {sends: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {confirm_mode: true}, as: call}
  - ue: {state: S3, within: 10ms}
  - ue: {silent: 1s}
  - ue: {reports_no: call_incoming}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, originator: ss}, within: 1.334*TFG2}
