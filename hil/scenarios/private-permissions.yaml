title: Permissions limit what a user starts, never what the radio receives
settings: {security: {media: none}}
radios:
  alice: {allow: {private: false}}
  bob: {allow: {private_emergency: false, cancel: false}}
steps:
  - alice: {do: private, user: bob, refused: not permitted}
  - alice: {silent: 1s}

  # Bob asks for an emergency call, and gets an ordinary one.
  - bob: {do: private, user: alice, type: emergency}
  - bob: {reports: not_permitted, with: {call_type: emergency private}}
  - bob: {sends: PRIVATE CALL SETUP REQUEST, with: {call_type: private}}
  - alice, bob: {state: [P4, Q1]}
  - bob: {do: upgrade, refused: not permitted}
  - bob: {silent: 1s}

  - alice: upgrade
  - alice, bob: {state: Q2}
  - bob: {do: downgrade, refused: not permitted}
  - bob: {sends_no: PRIVATE CALL EMERGENCY CANCEL}
  - alice: downgrade
  - alice, bob: {state: [P4, Q1]}
