title: Both ends of an ordinary private call take it as one
based_on: NIST ns-3 test of private call type control, enter private call
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {call_type: private}}
  - alice: {reports: call_started, with: {call_type: private}}
  - bob: {reports: call_joined, with: {user: alice, call_type: private}}
  - alice, bob: {state: [P4, Q1]}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: normal}}
  - bob: {hears: alice}
