title: A radio that requires encrypted media rejects a set-up without a key (reason 3)
radios:
  alice: {security: {media: none}}
  bob: {security: {media: required}}
steps:
  - alice: {do: press, user: bob}
  - bob: {sends: PRIVATE CALL REJECT, with: {reason: security failure}}
  - bob: {reports: call_refused, with: {cause: security failure}}
  - alice: {reports: call_rejected, with: {cause: security failure}}
  - alice, bob: {state: P1}
  - alice: {sends_no: speech}
  - alice: release
  # Nor does it fall back to clear voice for a call of its own, whose key the other cannot use.
  - wait: 2s
  - bob: {do: press, user: alice}
  - bob: {sends: PRIVATE CALL SETUP REQUEST, with: {sdp: "a=key-mgmt:mikey "}}
  - alice: {sends: PRIVATE CALL REJECT, with: {reason: security failure}}
  - bob: {silent: 1s}
