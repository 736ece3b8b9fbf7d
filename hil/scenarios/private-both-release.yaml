title: Two users who hang up at once acknowledge each other
settings: {security: {media: none}}
radios: [alice, bob]
link: {delay: 10ms}
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  # The other's RELEASE is enough to end the wait.
  - link: {lose: PRIVATE CALL RELEASE ACK}
  - alice, bob: hangup
  - alice, bob: {sends: PRIVATE CALL RELEASE ACK, within: 0.5*TFP3}
  - alice, bob: {state: P1, within: 0.5*TFP3}
  - alice, bob: {silent: 1.1*TFP7}
  - alice, bob: {state: P0}
