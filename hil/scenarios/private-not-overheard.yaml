title: No speech of a private call reaches the group or another private call
settings: {security: {media: none}}
radios: [alice, bob, carol, dave]
steps:
  - dave: call
  - alice, bob, carol, dave: {state: S3}
  - carol: {do: private, user: alice}
  - alice: {state: P4, on: carol}

  - alice: {do: press, user: bob}
  - carol, dave: {hears_no: anybody, for: 1s}
  - bob: {hears: alice, for: 800ms}
  - alice: release
  - wait: 500ms

  # Nor does what alice hears in one call go out on the other.
  - alice: {do: press, user: carol}
  - bob: press
  - bob, dave: {hears_no: anybody, for: 1s}
  - carol: {hears: alice, for: 800ms}
  - alice: {hears: bob, for: 800ms}
  - carol: {hears_no: bob}
