title: Two users who call each other at once with keys end up in one call
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - bob: {do: private, user: alice}
  - wait: 1s
  - alice: press
  - bob: {hears: alice}
  - alice, bob: {reports_no: call_ended, for: 5s}
