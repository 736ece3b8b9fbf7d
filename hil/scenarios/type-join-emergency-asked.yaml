title: An emergency call gets its type when the user accepts it
based_on: NIST ns-3 test of group call type control, join emergency call with user acknowledgement
settings: {timers: {tfg13: 20s}}
radios:
  alice: {group: {confirm_mode: true}}
  bob: {group: {user_ack: true}}
steps:
  - alice: {do: call, type: emergency}
  - bob: {reports: call_incoming, with: {user: alice, call_type: emergency}}
  - bob: {state: [S5, T0]}
  - wait: 5s
  - bob: accept
  - bob: {sends: GROUP CALL ACCEPT, with: {call_type: emergency}}
  - bob: {state: [S3, T1]}
  # TFG13 counts from the start of the emergency, not from the answer.
  - bob: {state: T2, after: TFG13-5s}
