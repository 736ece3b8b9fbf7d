title: A press for an emergency does not wait for a private call that still rings
settings: {security: {media: none}}
radios: [alice, bob, carol]
steps:
  - alice: {do: private, user: bob, manual: true}
  - wait: 1s
  - alice: {do: private, user: bob, type: emergency, refused: being set up}
  - alice: {do: press, type: emergency}
  - carol: {hears: alice}
  - carol: {state: T1}
  - alice: release
  - alice: {do: hangup, user: bob}
  - bob: {reports: call_missed}
