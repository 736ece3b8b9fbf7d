title: The opening Floor Granted is lost, and the speech shows who talks
based_on: NIST psc-ns3 floor test, session initialization with a lost message
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - link: {lose: Floor Granted, from: alice}
  - alice: press
  - alice: {sends: Floor Granted, with: {user_id: alice}}
  - bob, carol: {state: has no permission, within: 100ms}
  - bob, carol: {hears: alice}
  - alice: release
  - bob, carol: {state: silence}
