title: A queued radio lets go while it is being granted the floor
based_on: NIST psc-ns3 floor test, release during a grant while queued
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - alice: press
  - alice: {state: queued}
  - link: {lose: Floor Granted, from: bob, to: alice}
  - bob: release
  - bob: {sends: Floor Granted, with: {user_id: alice}}
  - alice: release
  - alice: {sends: Floor Release}
  # Beyond the standard, where bob repeats the grant and the others wait for T203.
  - bob: {sends: Floor Release, within: T205}
  - alice, bob, carol: {state: silence, within: 20ms}
  - bob: {sends_no: Floor Granted}
  - alice: {sends_no: speech}
