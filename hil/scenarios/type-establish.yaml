title: A new call is a basic call, once probing has found no other
based_on: NIST ns-3 test of group call type control, establish new call
radios: [alice, bob, carol]
steps:
  - alice: call
  - alice: {state: [S2, T0]}
  - alice: {state: T2, after: TFG1}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic, originator: alice, last_changer: alice}}
  - bob, carol: {state: [S3, T2]}
  - bob: press
  - bob: {sends: Floor Request, with: {indicator: [normal, queueing]}}
  - alice, carol: {hears: bob}
