title: A private call ends silently at its longest duration, and a new one can follow
based_on: NIST ns-3 test of private call control, expiration
settings: {security: {media: none}, timers: {tfp5: 5s}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - alice, bob: {reports: call_expired, after: TFP5-50ms, within: TFP5}
  - alice, bob: {reports: call_ended}
  - alice, bob: {state: [P1, Q0]}
  - alice, bob: {sends_no: PRIVATE CALL RELEASE, for: 0.2*TFP7}
  - alice: {do: press, user: bob}
  - alice, bob: {state: P4}
  - bob: {hears: alice, for: 2*TFP7}
