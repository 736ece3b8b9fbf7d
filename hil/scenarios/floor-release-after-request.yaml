title: A request is withdrawn before its answer
based_on: NIST psc-ns3 floor test, release after a request
mcptt_only: it tests floor control
radios:
  # To alice her own voice is silence; otherwise she would wait to send what she had said.
  alice: {audio: {silence_level: -6}}
  bob: {}
  carol: {}
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - link: {lose: Floor Queue Position Info, from: bob}
  - alice: press
  - bob: {sends: Floor Queue Position Info, with: {queued_user_id: alice}}
  - alice: {state: pending request}
  - alice: release
  - alice: {sends: Floor Release, with: {user_id: alice}}
  - alice: {sends_no: Floor Request, for: 200ms}
  - alice: {state: has no permission}
  - carol: {reports_no: floor_idle, for: 100ms}
  - alice, carol: {hears: bob}
  # bob has dropped her from the queue.
  - bob: release
  - bob: {sends: Floor Release}
