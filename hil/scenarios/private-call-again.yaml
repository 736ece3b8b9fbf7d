title: A new call can start from either end while the last one is still being released
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - link: {lose: PRIVATE CALL RELEASE ACK}
  - alice: hangup
  - bob: {state: P1}
  - alice: {state: P3}
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - alice: {sends_no: PRIVATE CALL RELEASE}

  - alice: hangup
  - bob: {state: P1}
  - alice: {state: P3}
  - bob: {do: press, user: alice}
  - alice, bob: {state: P4, within: 0.5*TFP1}
  - alice: {hears: bob, for: 2*TFP7}
