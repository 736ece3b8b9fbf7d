title: A radio that restarts in mid-call can call its peer again at once
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
  - alice: restart
  - wait: 1s
  - alice: {do: press, user: bob}
  - bob: {reports: call_ended}
  - bob: {reports: call_joined, with: {user: alice}}
  - bob: {hears: alice, for: 1s}
