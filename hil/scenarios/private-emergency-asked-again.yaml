title: Asking for an emergency call with the peer of an ordinary one upgrades it
settings: {security: {media: none}}
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - bob: {state: P4}
  - alice: {do: private, user: bob, type: emergency}
  - bob: {state: Q2}
