title: The talker lets go, and the floor is idle
based_on: NIST psc-ns3 floor test, release
mcptt_only: it tests floor control
radios: [alice, bob]
steps:
  - alice: press
  - bob: {hears: alice}
  - alice: release
  # What was said while the call was being set up goes out first.
  - alice: {sends: Floor Release, with: {user_id: alice}, within: TFG1 + 60ms}
  - alice, bob: {state: silence, within: 20ms}
  - alice, bob: {reports: floor_idle}
  - alice: {sends_no: speech}
