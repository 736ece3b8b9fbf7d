title: In an encrypted private call the peer grants the first sender, who then arbitrates
service: mcvideo
radios: [alice, bob]
steps:
  - alice: {do: private, user: bob}
  - alice, bob: {state: [P4, silence]}
  - wait: 200ms
  - bob: press
  - bob: {sends: Transmission Request, with: {user_id: bob}}
  - alice: {sends: Transmission Granted, with: {user_id: bob}}
  - bob: {state: transmission arbitration}
  - alice: {sees: bob}
  - alice: press
  - bob: {sends: Transmission Granted, with: {user_id: alice}}
  - alice: {state: has permission}
  - bob: {sees: alice, within: 3s}
  - alice: {sees: bob, within: 3s}
  - alice: {do: upgrade, refused: no emergency private call}
  - alice: hangup
  - alice, bob: {state: [P1, start-stop]}
