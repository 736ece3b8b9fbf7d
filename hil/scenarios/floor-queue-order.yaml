title: The queue is in order of priority, has a limit, and travels with the grant
mcptt_only: it tests floor control
radios:
  alice: {floor: {priority: 9, queue_size: 3}}
  bob: {}
  carol: {}
  dave: {floor: {priority: 5}}
  erin: {}
steps:
  - alice: press
  - bob, carol, dave, erin: {hears: alice}
  - bob: press
  - bob: {reports: floor_queued, with: {position: 1}}
  - carol: press
  - carol: {reports: floor_queued, with: {position: 2}}
  - dave: press
  - alice: {sends: Floor Queue Position Info, with: {queued_user_id: dave, queue_position: 1, queue_priority: 5}}
  - erin: press
  - alice: {sends: Floor Deny, with: {user_id: erin, cause: 7}}
  - erin: {reports: floor_denied, with: {cause: queue full}}
  - carol: queue-position
  - carol: {reports: floor_queued, with: {position: 3}}

  - alice: release
  - alice: {sends: Floor Granted, with: {user_id: dave, priority: 5, queue: any}}
  - carol: {reports: floor_queued, with: {position: 2}}
  - bob, carol, erin: {hears: dave}
  - dave: release
  - dave: {sends: Floor Granted, with: {user_id: bob, queue: any}}
  - carol, erin: {hears: bob}
  - bob: release
  - bob: {sends: Floor Granted, with: {user_id: carol, queue: absent}}
  - erin: {hears: carol}
