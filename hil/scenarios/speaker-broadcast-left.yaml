title: With clear media, speech of a broadcast that was left is not played in the next one
settings: {security: {media: none}}
radios: [alice, bob, carol]
steps:
  - alice: broadcast
  - alice: press
  - bob: {hears: alice}
  - bob: hangup
  - wait: 1s
  - bob: {hears_no: alice}
  - carol: broadcast
  - wait: 500ms
  - bob: {hears_no: alice}
