title: A listener follows the talker and its successor, and nobody else
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - other: {speak: 1s}
  - ue: {hears: other}
  # A late Floor Taken names the talker.
  - other: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: other}}
  - ss: {send: Floor Taken}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 200ms}
  - ss: {send: Floor Release}
  - ue: {reports_no: floor_taken, for: 400ms}
  - ue: {hears_no: ss, for: 400ms}
  - ue: {state: has no permission}

  - other: {send: Floor Granted, to: ss}
  - ue: {reports: floor_taken, with: {user: ss}}
  - ue: {state: has no permission}
  - ss: {speak: 1s}
  - ue: {hears: ss}
  # The old talker's word no longer counts.
  - other: {send: Floor Release}
  - ue: {reports_no: floor_idle, for: 200ms}
  - ss: {send: Floor Release}
  - ue: {reports: floor_idle}
