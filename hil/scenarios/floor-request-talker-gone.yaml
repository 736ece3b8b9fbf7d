title: While it asks, a radio forgets a talker that releases or falls silent
mcptt_only: it tests floor control
# Slow requests leave time for T203 to expire between them.
settings: {timers: {t201: 500ms, t203: 600ms}}
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: press
  - ss: {speak: 100ms}
  - ue: {reports: floor_taken}
  - ue: {hears: ss, for: 80ms}
  - wait: 100ms
  - ss: {send: Floor Release}
  - ue: {reports: floor_idle, within: 100ms}
  - ue: {state: pending request}
  - other: {send: Floor Taken}
  - ue: {reports: floor_idle, after: T203}
  - ue: {state: pending request}
  - ue: {sends: Floor Taken, after: 3*T201 - T203}
