title: A press for an emergency while PTT is held upgrades the call
radios: [alice, bob]
steps:
  - alice: press
  - bob: {hears: alice}
  - alice: {do: press, type: emergency}
  - bob: {reports: call_type_changed}
