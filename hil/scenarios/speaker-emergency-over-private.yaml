title: An emergency call on any group takes the speaker from a private call
settings: {security: {media: none}}
groups: [fire, police]
radios: [alice, bob, carol]
steps:
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
  - carol: {do: press, group: police, type: emergency}
  - bob: {hears: carol}
  - wait: 100ms
  - bob: {hears_no: alice, for: 1s}
  - bob: {hears: carol, for: 900ms}

  # Carol talks on, but no longer in an emergency call.
  - carol: {do: downgrade, group: police}
  - bob: {hears: alice}
  - wait: 100ms
  - bob: {hears_no: carol, for: 1s}
