title: A user who hangs up on a ringing call confirms nothing, and the call is forgotten
based_on: NIST ns-3 test of call control, release pending user action 2
radios:
  alice: {group: {user_ack: true}}
  bob: {group: {confirm_mode: true}}
steps:
  - bob: call
  - alice: {state: S5}
  - bob: hangup
  - wait: 2s
  - alice: hangup
  - alice: {state: S6, within: 0ms}
  - alice: {state: S1, after: TFG5}
  - alice: {silent: 1s}
  - alice: {reports_no: call_missed}
