title: A queued radio heeds only the talker, who may still deny it
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ss: {speak: 2s}
  - ue: {hears: ss}
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Queue Position Info}
  - ue: {state: queued}
  - other: {send: Floor Granted}
  - other: {send: Floor Deny}
  - other: {send: Floor Release}
  - other: {speak: 200ms}
  - ss: {send: Floor Deny, to: other}
  - ue: {silent: 400ms, except: GROUP CALL ANNOUNCEMENT}
  - ue: {reports_no: floor_taken, for: 100ms}
  - ue: {state: queued}
  - ss: {send: Floor Deny}
  - ue: {reports: floor_denied, with: {cause: another radio is talking}}
  - ue: {state: has no permission}
