title: A queued user who presses for an emergency leaves the queue and takes the floor
radios: [alice, bob]
steps:
  - alice: press
  - bob: {hears: alice}
  - bob: press
  - bob: {state: queued}
  - bob: {do: press, type: emergency}
  - alice: {hears: bob}
