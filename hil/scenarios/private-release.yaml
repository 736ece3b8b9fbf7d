title: Either party releases a private call, and the other acknowledges
based_on: NIST ns-3 test of private call control, cancel 1
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - alice: hangup
  - alice: {sends: PRIVATE CALL RELEASE}
  - bob: {sends: PRIVATE CALL RELEASE ACK}
  - alice, bob: {reports: call_ended}
  - alice, bob: {state: [P1, Q0]}
  - alice, bob: {silent: 1.1*TFP7}
  - alice, bob: {state: P0}

  # Hanging up in mid-burst ends the speech too.
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
  - bob: hangup
  - alice: {sends: PRIVATE CALL RELEASE ACK}
  - alice, bob: {state: [P1, Q0]}
  - alice: {silent: 1s}
