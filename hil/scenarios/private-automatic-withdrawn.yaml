title: The caller hangs up while an automatic call is being set up
based_on: NIST ns-3 test of private call control, automatic 3
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - link: {lose: PRIVATE CALL ACCEPT}
  - alice: {do: private, user: bob}
  - bob: {state: P5}
  - alice: hangup
  - alice: {sends: PRIVATE CALL RELEASE}
  - bob: {sends: PRIVATE CALL RELEASE ACK}
  - alice, bob: {state: P1}
  - alice, bob: {silent: 1.1*TFP7}
  - alice, bob: {state: P0}
