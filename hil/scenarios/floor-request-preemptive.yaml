title: A higher priority takes the floor from the talker
based_on: NIST psc-ns3 floor test, pre-emptive request
mcptt_only: it tests floor control
radios:
  alice: {floor: {priority: 7}}
  bob: {floor: {priority: 1}}
  carol: {}
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - alice: press
  - alice: {sends: Floor Request, with: {priority: 7}}
  - bob: {sends: Floor Granted, with: {user_id: alice, priority: 7}, within: T201}
  - bob: {reports: floor_lost, with: {cause: pre-empted, user: alice}}
  - bob: {sends_no: speech, for: 200ms}
  - alice: {state: has permission}
  - bob, carol: {state: has no permission}
  - bob, carol: {hears: alice}
  - bob: {sends_no: Floor Granted}
  - bob: {sends_no: Floor Request}
