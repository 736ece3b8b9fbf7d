title: A call that is given up while its key is being made sends nothing
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice: hangup
  - alice: {silent: 2s}
  - alice: {do: press, user: bob}
  - bob: {hears: alice}
