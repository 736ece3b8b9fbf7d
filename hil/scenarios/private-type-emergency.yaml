title: A private call that starts as an emergency call carries the caller's position
based_on: NIST ns-3 test of private call type control, enter emergency private call
settings: {security: {media: none}, timers: {tfp8: 5s}}
radios:
  alice: {position: "48.2085,16.3731"}
  bob: {}
steps:
  - alice: {do: private, user: bob, type: emergency}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {call_type: emergency private, location: "geo:48.2085,16.3731"}}
  - bob: {reports: peer_located, with: {user: alice, location: "48.2085,16.3731"}}
  - alice, bob: {state: [P4, Q2]}
  - alice, bob: {state: [P4, Q1], after: TFP8-50ms, within: TFP8}
  - alice: hangup
  - alice, bob: {state: [P1, Q0]}

  # During the user's own alert, every new private call is an emergency call.
  - alice: alert
  - alice: {do: private, user: bob}
  - alice, bob: {state: [P4, Q2]}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: emergency}}
  - bob: {hears: alice}
  - bob: hangup
  - alice, bob: {state: [P1, Q0]}
