title: Call ID 0 is confirmed, repeated, ignored and joined like any other
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 0, confirm_mode: true}}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 0}}
  - ss: {send: GROUP CALL PROBE}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 0, probe_response: true}, within: 85ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1}}
  - ue: {reports_no: call_merged}
  - ue: hangup
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 0}}
  - ue: {silent: 1s}
  - ue: {state: S6, within: 0ms}
  - ue: press
  - ue: {sends_no: GROUP CALL PROBE}
  - ss: {hears: ue}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 0, originator: ss}, within: 1.334*TFG2}
