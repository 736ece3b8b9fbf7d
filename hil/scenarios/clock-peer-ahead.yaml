title: The call of a radio whose clock is two days ahead works, and gives way in a merge
radios: [alice, bob, carol]
steps:
  - alice: {clock: 48h}
  - alice: {reports: clock_untrusted}
  - link: {cut: carol}
  - alice: press
  - bob: {hears: alice}
  - alice: release
  # By now alice trusts her wrong clock.
  - alice: {reports: clock_trusted, within: 11m}
  - carol: call
  - carol: {state: S3}
  - link: heal
  - alice, bob: {reports: call_merged, with: {user: carol}, within: 1.334*TFG2}
  - alice: {reports_no: call_expired, for: 1m}
  - alice: press
  - bob, carol: {hears: alice}
  - alice: release
  - carol: press
  - alice, bob: {hears: carol}
