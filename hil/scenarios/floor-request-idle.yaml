title: A request for an idle floor goes unanswered, and the radio takes it
based_on: NIST psc-ns3 floor test, request when idle
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - bob: call
  - alice, bob, carol: {state: silence}
  - alice: press
  - alice: {sends: Floor Request, with: {user_id: alice, priority: 0, indicator: [normal, queueing]}, after: 0ms, times: 3, every: T201}
  - alice: {sends: Floor Taken, with: {user_id: alice, party_ssrc: any}, after: T201}
  - alice: {reports: floor_granted, after: 0ms}
  - bob, carol: {reports: floor_taken, with: {user: alice}}
  - alice: {state: has permission}
  - bob, carol: {state: has no permission}
  - bob, carol: {hears: alice}
  - bob, carol: {sends_no: Floor Granted, for: 100ms}
