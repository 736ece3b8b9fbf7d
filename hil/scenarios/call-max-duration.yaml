title: A call ends at its longest duration, and nothing is sent
based_on: NIST ns-3 test of call control, release, max duration
settings: {timers: {TFG6: 5s}}
radios: [alice, bob]
steps:
  - alice: call
  - alice: {sends: GROUP CALL ANNOUNCEMENT}
  - alice, bob: {reports: call_expired, with: {user: alice}, after: TFG6}
  - alice, bob: {state: [S6, T0, start-stop], within: 0ms}
  - alice, bob: {state: S1, after: TFG5}
  - alice, bob: {silent: 1s}
