title: Leaving after the probe, starting again, and an answer to the probe
based_on: TS 36.579-2 7.1.3
radios: [ue]
testers: [ss]
steps:
  - ue: call
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms}
  - ue: hangup
  - ue: {state: S7, within: 0ms}
  - ue: {silent: 2*TFG3}
  - ue: call
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, after: 0ms}
  - ue: {state: S2, within: 0ms}

  # The released call is announced.
  - ue: hangup
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {probe_response: true, confirm_mode: true}}
  - ue: {state: [S6, start-stop], within: 10ms}
  - ue: {silent: TFG5 - 1s}
  - ue: {state: S1, after: 1s}

  # It is not.
  - ue: call
  - ue: {sends: GROUP CALL PROBE}
  - ue: hangup
  - ue: {state: S1, after: TFG1}
  - ue: {silent: 1s}

  - ue: call
  - ue: {sends: GROUP CALL PROBE}
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {probe_response: true}}
  - ue: {reports: call_joined, with: {user: ss}, within: 10ms}
  - ue: {state: [S3, T2, silence]}
  - ue: {silent: 2*TFG1}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [normal, queueing]}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {user_id: ue, indicator: [normal, queueing]}}
  - ue: {state: silence}
