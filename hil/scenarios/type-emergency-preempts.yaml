title: A press for an emergency takes the floor from the talker, and cannot lose it to an equal
radios: [alice, bob]
steps:
  - alice: press
  - bob: {hears: alice}
  - bob: {do: press, type: emergency}
  - alice: {hears: bob}
  - alice: release
  - alice: press
  - alice: {state: queued}
  - bob: {hears_no: alice}
