title: After a call ran out, a press starts a new one, unless the old one is still announced
settings: {timers: {TFG6: 5s}, group: {rejoin: false}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {reports: call_expired, after: TFG6}
  - ue: call
  - ue: {state: S2, within: 0ms}
  - ue: {sends: GROUP CALL PROBE, after: 0ms, times: 4, every: TFG3}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: ue}, after: TFG1 - 3*TFG3}
  - ue: {reports: call_expired, after: TFG6}

  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {silent: 1s}
  - ue: {state: S6, within: 0ms}
  - ue: call
  - ue: {state: S3, within: 0ms}
  - ue: {silent: 1s}
