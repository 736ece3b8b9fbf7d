title: Of two private calls the first talker keeps the speaker, until the other is an emergency
mcptt_only: MCVideo has no emergency private call
settings: {security: {media: none}}
radios: [alice, bob, carol]
steps:
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
  - carol: {do: press, user: bob}
  - carol: {sends: speech}
  - bob: {hears_no: carol, for: 1s}
  - bob: {hears: alice, for: 900ms}
  - carol: upgrade
  - bob: {hears: carol}
  - wait: 100ms
  - bob: {hears_no: alice, for: 1s}
  - bob: {hears: carol, for: 900ms}
