title: Starting again after leaving probes for a full TFG1
based_on: NIST ns-3 test of call control, release and setup
radios: [alice, bob]
steps:
  - alice: call
  - alice: {state: S2, within: 0ms}
  - wait: 20ms
  - alice: hangup
  - alice: {state: S7, within: 0ms}
  - alice: {silent: 2*TFG3}
  - alice: press
  - alice: {state: S2, within: 0ms}
  - alice: {sends: GROUP CALL PROBE, after: 0ms, times: 4, every: TFG3}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: alice, call_type: basic}, after: TFG1 - 3*TFG3}
  - bob: {hears: alice}
