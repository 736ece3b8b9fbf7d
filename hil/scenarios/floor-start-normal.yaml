title: The radio that starts a call with PTT down has the floor at once
based_on: NIST psc-ns3 floor test, session initialization
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT}
  - alice: {sends: Floor Granted, with: {user_id: alice, party_ssrc: any, indicator: [normal, queueing]}, after: 0ms}
  - alice: {state: has permission}
  - bob, carol: {reports: floor_taken, with: {user: alice}}
  - bob, carol: {state: has no permission}
  - bob, carol: {hears: alice}
  - alice: {sends_no: Floor Request}
