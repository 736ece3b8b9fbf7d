title: After T230 the floor rests, and wakes for any talker
mcptt_only: it tests floor control
settings: {timers: {t230: 1s}}
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: {state: [S3, start-stop], after: T230}
  - other: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - other: {send: Floor Release}
  - ue: {state: start-stop, after: T230}

  - ss: {send: Floor Granted, to: other}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - other: {send: Floor Release}
  - ue: {state: start-stop, after: T230}

  - other: {speak: 20ms}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - other: {speak: 300ms}
  - ue: {hears: other}
