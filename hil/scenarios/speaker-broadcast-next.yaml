title: With clear media, a broadcast that began during another is heard from its own originator
settings: {security: {media: none}}
radios: [alice, carol, bob]
steps:
  - alice: broadcast
  - alice: press
  - bob: {hears: alice}
  - bob: hangup
  - carol: broadcast
  - wait: 1s
  - alice: release
  - alice: {do: hangup}
  - wait: 1s
  - carol: press
  - bob: {hears: carol, within: 10s}
