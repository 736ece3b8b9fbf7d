title: Each sign of a talker ends the silence, and T203 restores it
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  # In a group call nobody answers a request for an idle floor.
  - other: {send: Floor Request}
  - ue: {silent: 200ms, except: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: ss}}
  - ue: {state: has no permission}
  # A talker that has gone quiet may be replaced.
  - wait: 1s
  - other: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: silence, after: T203}

  - ss: {send: Floor Granted, to: other}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - other: {send: Floor Release}
  - ue: {state: silence}

  # One packet of speech is enough.
  - ss: {speak: 20ms}
  - ue: {reports: floor_taken, with: {user: ss}}
  - ue: {state: has no permission}
  - ue: {state: silence, after: T203}
