title: Two halves of a group hold a call each, and are in the earlier one once they meet
radios: [alice, bob, carol, dave]
steps:
  - link: {cut: [alice, bob], from: [carol, dave]}
  - alice: press
  - bob: {hears: alice}
  - carol, dave: {hears_no: alice, for: 2s}
  - alice: release
  - carol: press
  - dave: {hears: carol}
  - carol: release
  - wait: 20s
  - link: heal
  - carol, dave: {reports: call_merged, with: {user: alice}, within: 1.334*TFG2}
  - alice, bob, carol, dave: {reports_no: call_merged, for: 3*TFG2}
  - dave: press
  - alice, bob, carol: {hears: dave}
  - dave: release
  - bob: press
  - alice, carol, dave: {hears: bob}
