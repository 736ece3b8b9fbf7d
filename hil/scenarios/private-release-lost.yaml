title: A release is repeated when it, or its acknowledgement, is lost
based_on: NIST ns-3 test of private call control, cancel 2
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - link: {lose: PRIVATE CALL RELEASE ACK, count: 1}
  - alice: hangup
  - bob: {sends: PRIVATE CALL RELEASE ACK, times: 2, every: TFP3, prompted: true}
  - alice, bob: {state: P1, within: 0.5*TFP3}

  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - link: {lose: PRIVATE CALL RELEASE}
  - alice: hangup
  - alice: {sends: PRIVATE CALL RELEASE, times: 3, every: TFP3}
  - alice: {state: P1, after: TFP3}
  - alice: {state: P0, after: TFP7}
  - alice: {silent: 1s}
  # Bob stays in the call until it has lasted as long as one may.
  - bob: {state: P4}
  - bob: {state: P1, within: TFP5}
