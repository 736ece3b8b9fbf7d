title: A member keeps quiet while another announces the same call, and only then
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {refresh_interval: 3000}, as: call}
  - ue: {silent: 1900ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {silent: 1900ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {silent: 1900ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call}, after: 2s, within: 4s}

  # A call that loses is no reason to wait: its members must hear ours.
  - ue: {silent: 1900ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 2000}}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $call}, within: 2100ms}
  # Nor is a member that is out of date about the call's type.
  - ue: {silent: 1900ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {last_change_time: -5}}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {last_change_time: $call}, within: 2100ms}
