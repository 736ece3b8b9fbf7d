title: Changes within the second in which the call began reach every member
radios: [alice, bob]
steps:
  - alice: call
  - alice, bob: {state: [S3, T2]}
  - alice: {do: upgrade, type: imminent-peril}
  - bob: {state: T3, within: 10ms}
  - alice: upgrade
  - bob: {state: T1, within: 10ms}
  - alice: downgrade
  - bob: {state: T2, within: 10ms}
  - alice: upgrade
  - bob: {state: T1, within: 10ms}
  # The upgrade stopped the repeats of the END.
  - alice: {sends_no: GROUP CALL EMERGENCY END, for: 5*TFG11}
  - alice, bob: {state: T1}
