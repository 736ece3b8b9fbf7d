title: The type and its time are kept across leaving and rejoining
settings: {timers: {tfg13: 20s, tfg14: 30s}}
radios:
  alice: {}
  bob: {group: {rejoin: false}}
steps:
  - alice: {do: call, type: emergency}
  - alice, bob: {state: [S3, T1]}
  - bob: hangup
  - bob: {state: [S6, T0]}
  - wait: 3s
  - bob: call
  - bob: {state: [S3, T1], within: 0s}
  - bob: {sends_no: GROUP CALL PROBE}
  - alice, bob: {state: T2, after: TFG13-4s}

  # Changes made while he is away are noted, and do not bring him back.
  - bob: hangup
  - alice: {do: upgrade, type: imminent-peril}
  - wait: 1s
  - bob: {state: [S6, T0]}
  - bob: call
  - bob: {state: [S3, T3], within: 0s}
  - bob: hangup
  - alice: downgrade
  - wait: 1s
  - bob: call
  - bob: {state: [S3, T2], within: 0s}
  - alice: {reports_no: call_type_changed, for: 3*TFG2}
