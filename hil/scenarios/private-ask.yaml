title: With ask_private an automatic call rings; calling back accepts it, and hanging up rejects it
settings: {security: {media: none}}
radios:
  alice: {}
  bob: {calls: {ask_private: true}}
steps:
  - alice: {do: private, user: bob}
  - alice: {sends: PRIVATE CALL SETUP REQUEST, with: {commencement: automatic}}
  - bob: {reports: call_incoming, with: {user: alice}}
  # Having heard it ring, alice waits as for a manual call.
  - bob: {sends_no: PRIVATE CALL ACCEPT, for: 3s}
  - alice: {state: P2}
  - bob: hangup
  - bob: {sends: PRIVATE CALL REJECT, with: {reason: reject}}
  - alice: {reports: call_rejected, with: {cause: reject}}
  - alice, bob: {state: P1}

  - alice: {do: private, user: bob}
  - bob: {reports: call_incoming}
  - wait: 1s
  - bob: {do: private, user: alice}
  - bob: {sends: PRIVATE CALL ACCEPT}
  - alice, bob: {state: P4}
  - bob: press
  - alice: {hears: bob}
