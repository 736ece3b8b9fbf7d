title: Leaving a call of any type ends its type control
based_on: NIST ns-3 test of group call type control, release after establishment
settings: {timers: {tfg5: 2s, tfg13: 5s, tfg14: 5s}}
radios: [alice]
steps:
  - alice: {do: call, type: basic}
  - alice: {state: [S3, T2]}
  - alice: hangup
  - alice: {state: [S6, T0]}
  - alice: {silent: 6s}
  - alice: {reports_no: call_type_changed}
  - alice: {state: [S1, T0]}

  - alice: {do: call, type: emergency}
  - alice: {state: [S3, T1]}
  - alice: hangup
  - alice: {state: [S6, T0]}
  - alice: {silent: 6s}
  - alice: {reports_no: call_type_changed}
  - alice: {state: [S1, T0]}

  - alice: {do: call, type: imminent-peril}
  - alice: {state: [S3, T3]}
  - alice: hangup
  - alice: {state: [S6, T0]}
  - alice: {silent: 6s}
  - alice: {reports_no: call_type_changed}
  - alice: {state: [S1, T0]}

  # Leaving stops the repeats of an END, and coming back does not resume them.
  - alice: {do: call, type: emergency}
  - alice: {state: T1}
  - alice: downgrade
  - alice: {sends: GROUP CALL EMERGENCY END}
  - alice: hangup
  - alice: call
  - alice: {state: [S3, T2]}
  - alice: {sends_no: GROUP CALL EMERGENCY END, for: 5*TFG11}
