title: A peer's address is learned from its group traffic
settings: {security: {media: none}}
known_peers: false
radios: [alice, bob, carol]
steps:
  - bob: {do: private, user: alice, refused: is not known}
  - alice: press
  - bob, carol: {hears: alice}
  - alice: release
  - wait: 1s
  - bob: {do: private, user: alice}
  - alice, bob: {state: P4}

  # Carol has only listened so far. An alert shows her address as well as speech would.
  - bob: {do: private, user: carol, refused: is not known}
  - carol: alert
  - bob: {reports: alert_raised}
  - bob: {do: press, user: carol}
  - carol: {hears: bob}
