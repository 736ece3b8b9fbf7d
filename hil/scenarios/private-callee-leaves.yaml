title: The callee hangs up before the caller has heard its answer
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - link: {lose: PRIVATE CALL ACCEPT}
  - alice: {do: private, user: bob}
  - bob: {sends: PRIVATE CALL ACCEPT}
  - bob: hangup
  - bob: {sends: PRIVATE CALL RELEASE}
  - alice: {sends: PRIVATE CALL RELEASE ACK}
  - alice, bob: {state: P1, within: 0.5*TFP3}
  - alice, bob: {silent: 1.1*TFP7}
  - alice, bob: {state: P0}
