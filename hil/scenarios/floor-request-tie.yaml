title: Of two requests with equal priority, the higher SSRC wins
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: silence}
  - ue: press
  - ue: {sends: Floor Request, times: 3, every: T201}
  - ss: {send: Floor Request, with: {ssrc: 4294967295}}
  - ue: {sends: Floor Request, after: T201, times: 2, every: T201}
  - ss: {send: Floor Request, with: {ssrc: 0}}
  - ue: {sends: Floor Taken, after: T201}
