title: A rival request, a Floor Taken or a grant to another restarts the count of requests
mcptt_only: it tests floor control
# Slow requests leave time for a message to arrive between them on any bearer.
settings: {timers: {t201: 250ms, xt201: 5s}}
radios:
  ue: {floor: {priority: 5}}
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: press
  - ue: {sends: Floor Request, times: 3, every: T201}
  - other: {send: Floor Request, with: {priority: 6}}
  - ue: {sends: Floor Request, after: T201, times: 2, every: T201}
  - ss: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: ss}}
  - ue: {sends: Floor Request, after: T201, times: 2, every: T201}
  - ss: {send: Floor Granted, to: other}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {sends: Floor Request, after: T201, times: 2, every: T201, as: last}
  # A lower priority changes nothing.
  - ss: {send: Floor Request, with: {priority: 4}}
  - ue: {sends: Floor Taken, after: T201, since: last}
