title: An emergency that ran out while the radio was away does not start again
settings: {timers: {tfg13: 20s, tfg14: 30s}}
radios: [alice]
steps:
  - alice: {do: call, type: emergency}
  - alice: {state: [S3, T1]}
  - wait: TFG13-2s
  - alice: hangup
  - wait: 5s
  - alice: call
  - alice: {state: [S3, T2], within: 10ms}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic}, within: 1.4*TFG2}
