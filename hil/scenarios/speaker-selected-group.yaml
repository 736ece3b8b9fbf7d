title: The selected group takes the speaker from another group
groups: [fire, police]
radios:
  alice: {groups: [fire]}
  bob: {}
  carol: {groups: [police]}
steps:
  # Bob has fire selected, and hears police while fire is quiet.
  - carol: press
  - bob: {hears: carol}
  - alice: press
  - bob: {hears: alice}
  - wait: 100ms
  - bob: {hears_no: carol, for: 1s}
  - bob: {hears: alice, for: 900ms}
  - bob: {do: select, group: police}
  - bob: {hears: carol}
  - wait: 100ms
  - bob: {hears_no: alice, for: 1s}
  - alice, carol: {hears_no: anybody}
