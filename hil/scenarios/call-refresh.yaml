title: A member repeats the announced values every 2/3 to 4/3 of the announced interval
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {refresh_interval: 3000, start_time: now-60, last_change_time: now-30, confirm_mode: true}, as: call}
  - ue: {state: S3}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call, call_type: basic, refresh_interval: 3000, start_time: $call, last_change_time: $call, group: fire, sdp: $call, originator: ss, last_changer: ss, confirm_mode: false, probe_response: false}, after: 2s, within: 4s}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call}, after: 2s, within: 4s}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call}, after: 2s, within: 4s}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call}, after: 2s, within: 4s}
  # An interval below a second is taken as one second.
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, refresh_interval: 1}}
  - ue: {reports: call_merged}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: 1, refresh_interval: 1000}, after: 666ms, within: 1334ms}
