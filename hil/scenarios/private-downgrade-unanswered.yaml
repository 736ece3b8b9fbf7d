title: An emergency cancel that is never acknowledged ends the call
based_on: NIST ns-3 test of private call type control, downgrade 2
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob, type: emergency}
  - alice, bob: {state: [P4, Q2]}
  - link: {lose: PRIVATE CALL EMERGENCY CANCEL}
  - alice: downgrade
  - alice: {state: Q1}
  - alice: {sends: PRIVATE CALL EMERGENCY CANCEL, times: 3, every: TFP6}
  - alice: {state: [P1, Q0], after: TFP6}
  - alice: {reports: call_unanswered}
  - alice: {silent: TFP7}
  - bob: {state: [P4, Q2]}
