title: A request is queued, and granted when the talker lets go
based_on: NIST psc-ns3 floor test, request queued
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: [normal, queueing]}}
  - bob: {sends: Floor Queue Position Info, with: {user_id: bob, queued_user_id: alice, queue_position: 1}}
  - alice: {reports: floor_queued, with: {position: 1}}
  # The talker's speech keeps the queued radio waiting beyond T203.
  - alice: {sends_no: Floor Request, for: T203 + 1s}
  - alice: {state: queued}
  - alice: {hears: bob, for: T203}
  - bob: release
  - bob: {sends: Floor Granted, with: {user_id: alice, party_ssrc: any, queue: absent}}
  - alice: {reports: floor_granted}
  - bob, carol: {hears: alice}
  - bob: {state: has no permission}
  - bob: {sends_no: Floor Granted}
