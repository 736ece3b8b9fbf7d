title: Two radios ask for an idle floor; one takes it and queues the other
based_on: NIST psc-ns3 floor test, request when idle, second variant
mcptt_only: it tests floor control
settings: {timers: {t230: 1s}}
radios:
  alice: {floor: {priority: 5}}
  bob: {}
  carol: {}
steps:
  - bob: call
  - alice, bob, carol: {state: silence}
  - alice, bob, carol: {state: start-stop, within: T230}
  # carol is first, but alice's higher priority holds her back.
  - carol: press
  - wait: T201
  - alice: press
  - alice: {sends: Floor Taken, after: 3*T201}
  - alice: {sends: Floor Queue Position Info, with: {queued_user_id: carol, queue_position: 1}}
  - carol: {state: queued}
  - carol: {sends_no: Floor Taken, for: 100ms}
  - bob, carol: {hears: alice}
  - carol: queue-position
  - carol: {sends: Floor Queue Position Request, with: {user_id: carol}}
  - alice: {sends: Floor Queue Position Info, with: {queued_user_id: carol, queue_position: 1}}
  - carol: {reports: floor_queued, with: {position: 1}}
  - alice: release
  - alice: {sends: Floor Granted, with: {user_id: carol}}
  - alice, bob: {hears: carol}
