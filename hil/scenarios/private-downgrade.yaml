title: A lost emergency cancel is repeated until it is acknowledged
based_on: NIST ns-3 test of private call type control, downgrade 1
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob, type: emergency}
  - alice, bob: {state: [P4, Q2]}
  - link: {lose: PRIVATE CALL EMERGENCY CANCEL, count: 1}
  - alice: downgrade
  - alice: {sends: PRIVATE CALL EMERGENCY CANCEL, times: 2, every: TFP6}
  - bob: {sends: PRIVATE CALL EMERGENCY CANCEL ACK}
  - alice, bob: {reports: call_type_changed, with: {call_type: private, user: alice}}
  - alice, bob: {silent: 4*TFP6}
  - alice, bob: {state: [P4, Q1]}

  # If the acknowledgement is lost, the repeat gets another.
  - alice: upgrade
  - alice: {sends: PRIVATE CALL ACCEPT ACK}
  - link: {lose: PRIVATE CALL EMERGENCY CANCEL ACK, count: 2}
  - alice: downgrade
  - bob: {sends: PRIVATE CALL EMERGENCY CANCEL ACK, times: 3, every: TFP6, prompted: true}
  - alice, bob: {reports_no: call_ended, for: 4*TFP6}
  - alice, bob: {state: [P4, Q1]}
