title: A member that misses all five ENDs errs towards emergency
settings: {timers: {tfg13: 60s}}
radios: [alice, bob]
testers: [ss]
steps:
  - link: {lose: GROUP CALL EMERGENCY END}
  - alice: {do: call, type: emergency}
  - alice, bob: {state: [S3, T1]}
  # If the user who raised it ended it, her next announcement puts him right.
  - alice: downgrade
  - alice: {sends: GROUP CALL EMERGENCY END, times: 5, every: TFG11}
  - bob: {state: T1}
  - bob: {reports: call_type_changed, with: {call_type: basic, user: alice}, within: 1.4*TFG2}
  - alice: {reports_no: call_type_changed, with: {call_type: emergency}}
  - alice, bob: {state: T2}

  # If another user ended it, he raises the call again until TFG13 runs out.
  - bob: upgrade
  - alice, bob: {state: T1}
  - link: {deaf: alice}
  - alice: downgrade
  - alice: {sends: GROUP CALL EMERGENCY END, times: 5, every: TFG11}
  - link: heal
  - ss: {send: GROUP CALL PROBE}
  - alice: {reports: call_type_changed, with: {call_type: emergency, user: bob}}
  - alice, bob: {state: T1}
  - alice, bob: {state: T2, after: TFG13-6s, within: TFG13-2s}
  - wait: 2s
  - alice, bob: {reports_no: call_type_changed, for: 3*TFG2}
