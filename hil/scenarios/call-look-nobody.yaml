title: A radio that probes at start makes no call unless the user asks for one
settings: {calls: {probe_at_start: true}}
radios: [ue]
steps:
  - wait: 1s
  - ue: restart
  - ue: {state: S2, within: 0ms}
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms, times: 4, every: TFG3}
  - ue: {state: S1, after: TFG1 - 3*TFG3}
  - ue: {silent: 2*TFG2}
  # Nothing is left of having only probed.
  - ue: call
  - ue: {sends: GROUP CALL ANNOUNCEMENT, after: TFG1}

  - ue: restart
  - wait: 100ms
  - ue: call
  - ue: {sends: GROUP CALL PROBE, after: 0ms, times: 2, every: TFG3}
  # Asking a second time changes nothing.
  - ue: call
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: ue, call_type: basic}, after: TFG1 - TFG3}
  - ue: {state: S3, within: 0ms}
