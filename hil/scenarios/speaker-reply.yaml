title: Of two private calls, a reply goes to the one last heard
settings: {security: {media: none}}
radios: [alice, bob, carol]
steps:
  - bob: {do: press, user: alice}
  - alice: {hears: bob}
  - carol: {do: private, user: alice}
  - wait: 500ms
  - alice: {hears: bob}
  - bob: release
  - wait: 500ms
  - alice: press
  - carol: {hears_no: alice}
  - bob: {hears: alice}
