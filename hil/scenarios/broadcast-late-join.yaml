title: A radio that missed the start of a broadcast joins at its next repeat
radios: [alice, bob]
steps:
  - link: {lose: GROUP CALL BROADCAST, count: 1}
  - alice: broadcast
  - alice: press
  - bob: {hears_no: alice, for: TFB2-1s}
  - bob: {state: B2, after: 1s}
  - bob: {hears: alice}
