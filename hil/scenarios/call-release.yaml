title: A radio that leaves sends nothing, and ignores the call until it is no longer announced
based_on: NIST ns-3 test of call control, release
radios: [alice, bob]
steps:
  - alice: call
  - alice, bob: {state: S3}
  - alice: hangup
  - alice: {reports: call_ended, after: 0ms}
  - alice: {state: S6, within: 0ms}
  - alice: {silent: 1s}
  - bob: press
  - bob: {sends: speech}
  - alice: {hears_no: bob}
  - bob: release
  - alice: {silent: 2*TFG5}
  - alice: {state: S6, within: 0ms}
  - wait: 1ms
  - bob: {sends: GROUP CALL ANNOUNCEMENT, within: 1.334*TFG2}
  - bob: hangup
  - alice: {state: S1, after: TFG5}
