title: A private call takes the speaker from the selected group, and gives it back
settings: {security: {media: none}}
radios: [alice, bob, carol]
steps:
  - carol: press
  - bob: {hears: carol}
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
  - wait: 100ms
  - bob: {hears_no: carol, for: 1s}
  - bob: {hears: alice, for: 900ms}
  - alice: release
  - bob: {hears: carol}
