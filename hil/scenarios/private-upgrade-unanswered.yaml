title: An upgrade that is never answered ends the call
based_on: NIST ns-3 test of private call type control, upgrade 3
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: [P4, Q1]}
  - link: {lose: PRIVATE CALL SETUP REQUEST}
  - alice: upgrade
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {call_type: emergency private}, times: 3, every: TFP1}
  - alice: {state: [P1, Q0], after: TFP1}
  - alice: {reports: call_unanswered}
  - alice: {reports: call_ended}
  - alice: {silent: TFP7}
