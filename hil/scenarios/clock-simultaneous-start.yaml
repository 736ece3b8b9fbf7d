title: Two radios that start a call at the same moment end up in one
radios: [alice, bob, carol]
steps:
  - alice, bob: call
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: alice}, after: TFG1}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {originator: bob}, within: 0ms}
  - wait: 100ms
  - alice, bob, carol: {reports_no: call_merged, for: 3*TFG2}
  - alice: press
  - bob, carol: {hears: alice}
  - alice: release
  - bob: press
  - alice, carol: {hears: bob}
