title: Of two requests with equal priority, the higher SSRC wins
mcptt_only: it tests floor control
# Slow requests leave time for a message to arrive between them on any bearer.
settings: {security: {media: none}, timers: {t201: 250ms}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: press
  - ue: {sends: Floor Request, times: 3, every: T201}
  - ss: {send: Floor Request, with: {ssrc: 4294967295}}
  - ue: {sends: Floor Request, after: T201, times: 2, every: T201, as: last}
  - ss: {send: Floor Request, with: {ssrc: 0}}
  - ue: {sends: Floor Taken, after: T201, since: last}
