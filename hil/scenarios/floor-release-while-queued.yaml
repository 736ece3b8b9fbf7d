title: A queued radio lets go, and leaves the queue
based_on: NIST psc-ns3 floor test, release while queued
mcptt_only: it tests floor control
radios: [alice, bob, carol]
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - alice: press
  - alice: {state: queued}
  - alice: release
  - alice: {sends: Floor Release, with: {user_id: alice}}
  - alice: {state: has no permission, within: 0ms}
  - alice, carol: {reports_no: floor_idle, for: 200ms}
  - alice, carol: {hears: bob}
  - bob: release
  - bob: {sends: Floor Release}
  - alice, bob, carol: {state: silence}
