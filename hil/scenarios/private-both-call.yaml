title: Two users who call each other at once end up in one call
settings: {security: {media: none}}
radios: [alice, bob]
link: {delay: 10ms}
steps:
  - alice: {do: private, user: bob}
  - bob: {do: private, user: alice}
  - alice, bob: {state: [P4, Q1]}
  - alice, bob: {reports_no: call_ended}
  - alice: press
  - bob: {hears: alice}
  - alice: release
  - alice: hangup
  - alice, bob: {state: P0, within: 2*TFP7}

  # An emergency call wins over an ordinary one.
  - alice: {do: private, user: bob}
  - bob: {do: private, user: alice, type: emergency}
  - alice: {reports: call_joined, with: {user: bob}}
  - alice, bob: {state: [P4, Q2]}
