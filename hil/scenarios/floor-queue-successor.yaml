title: A queued radio follows the floor to the next talker, who grants it in turn
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - alice: press
  - bob, carol: {hears: alice}
  - bob: press
  - bob: {state: queued}
  - carol: press
  - carol: {state: queued}
  - alice: release
  - carol: {reports: floor_queued, with: {position: 1}}
  - carol: {sends_no: Floor Request, for: T203 + 1s}
  - carol: {hears: bob, for: T203}
  - bob: release
  - carol: {reports: floor_granted}
  - alice, bob: {hears: carol}
