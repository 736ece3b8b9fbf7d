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
  - bob: release
  # The seed decides whose call won. Apart, both must announce that one.
  - link: {cut: alice}
  - link: {cut: bob}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, within: 1.334*TFG2, as: winner}
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_id: $winner, originator: $winner}, within: 1.334*TFG2}
