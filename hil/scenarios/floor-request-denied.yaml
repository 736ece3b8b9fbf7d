title: Without queueing, a request during a burst is denied
based_on: NIST psc-ns3 floor test, request denied
mcptt_only: it tests floor control
settings: {group: {queueing: false}}
radios: [alice, bob, carol]
steps:
  - bob: press
  - alice, carol: {hears: bob}
  - alice: press
  - alice: {sends: Floor Request, with: {indicator: normal}}
  - bob: {sends: Floor Deny, with: {user_id: alice, cause: 1}, within: T201}
  - alice: {reports: floor_denied, with: {cause: another radio is talking}}
  - alice: {state: has no permission}
  - alice, carol: {hears: bob}
  - carol: {reports_no: floor_denied, for: 100ms}
  # The press is spent, although the button is still down.
  - bob: release
  - alice: {state: silence}
  - alice: {sends_no: Floor Request}
