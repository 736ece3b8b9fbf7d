title: A member whose emergency lasts longer does not raise the others again
radios:
  alice: {timers: {tfg13: 10s}}
  bob: {timers: {tfg13: 60s}}
steps:
  - alice: call
  - alice, bob: {state: [S3, T2]}
  - wait: 2s
  - bob: upgrade
  - alice: {state: T1}
  - alice: {state: T2, after: TFG13}
  - wait: 1ms
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency}, within: 1.4*TFG2}
  - alice: {reports_no: call_type_changed, with: {call_type: emergency, user: bob}, for: 0.5*TFG2}
  - alice: {state: T2}
  # A new emergency is followed.
  - bob: downgrade
  - bob: upgrade
  - alice: {state: T1}
