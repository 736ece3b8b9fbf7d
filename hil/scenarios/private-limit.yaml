title: At its limit of private calls a radio is busy (reason 2), and starts no other
settings: {security: {media: none}}
radios:
  alice: {}
  bob: {calls: {max_private_calls: 1}}
  carol: {}
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: P4}
  - carol: {do: private, user: bob}
  - bob: {sends: PRIVATE CALL REJECT, with: {caller: carol, reason: busy}}
  - carol: {reports: call_rejected, with: {cause: busy}}
  - bob: {do: private, user: carol, refused: as many calls as it may}
  - alice: press
  - bob: {hears: alice}
  - alice: release
  - alice: hangup
  - bob: {state: P1, on: alice}
  - carol: {do: press, user: bob}
  - bob: {hears: carol}
