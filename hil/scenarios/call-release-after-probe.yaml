title: Leaving while probing stops the probes, and no call is made
based_on: NIST ns-3 test of call control, release after probe
radios: [alice, bob]
steps:
  - alice: call
  - alice: {sends: GROUP CALL PROBE, times: 2, every: TFG3}
  - alice: hangup
  - alice: {state: S7, within: 0ms}
  - alice: {state: S1, after: TFG1 - TFG3}
  - alice, bob: {silent: 2*TFG2}
  - bob: {state: S1}
