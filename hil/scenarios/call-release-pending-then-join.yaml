title: A user who hangs up on a ringing call can join it later, without probing
based_on: NIST ns-3 test of call control, release pending user action 1
radios:
  alice: {group: {user_ack: true}}
  bob: {}
steps:
  - bob: call
  - alice: {state: S4}
  - alice: hangup
  - alice: {state: S6, within: 0ms}
  - alice: {silent: 1s}
  - alice: call
  - alice: {reports: call_joined, with: {user: bob}, after: 0ms}
  - alice: {silent: 1s}
  - bob: press
  - alice: {hears: bob}
  - alice: {reports_no: call_ended, for: TFG5}
  - alice: {state: S3}
