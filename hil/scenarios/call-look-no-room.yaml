title: A radio at its limit of calls does not join another that it finds at start
groups: [fire, medics]
# Slow probes leave time for an answer to arrive between them on any bearer.
settings: {calls: {probe_at_start: true, max_group_calls: 1}, timers: {tfg1: 1s, tfg3: 300ms}}
radios: [ue]
testers: [ss]
steps:
  - ue: {sends: GROUP CALL PROBE, times: 2}
  - ss: {send: GROUP CALL ANNOUNCEMENT, on: fire, with: {probe_response: true}}
  - ue: {state: S3, on: fire, within: 10ms}
  - ss: {send: GROUP CALL ANNOUNCEMENT, on: medics, with: {probe_response: true}}
  - ue: {reports: warning, with: {detail: calls.max_group_calls}, within: 10ms}
  - ue: {state: S2, on: medics, within: 0ms}
  - ue: {state: S1, on: medics, within: TFG1}
  - ss: {speak: 400ms, on: medics}
  - ue: {hears_no: ss}
