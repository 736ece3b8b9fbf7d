title: A user who may not broadcast still hears broadcasts
radios:
  alice: {}
  bob: {allow: {broadcast: false}}
  carol: {group: {allow_broadcast: false}}
steps:
  - bob: {do: broadcast, refused: not permitted for this user}
  - carol: {do: broadcast, refused: not permitted in}
  - bob, carol: {silent: 1s}
  - alice: broadcast
  - alice: press
  - bob, carol: {hears: alice}
