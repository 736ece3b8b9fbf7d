title: The call of a radio whose clock is two days behind wins a merge, and does not expire for it
radios: [alice, bob, carol]
steps:
  - link: {cut: alice}
  - bob: call
  - bob, carol: {state: S3}
  - wait: 2s
  - alice: {clock: -48h}
  - alice: {reports: clock_untrusted}
  - alice: call
  - alice: {state: S3}
  - link: heal
  - bob, carol: {reports: warning, with: {detail: clock}, within: 1.334*TFG2}
  - bob, carol: {reports: call_merged, with: {user: alice}, within: 0ms}
  - alice, bob, carol: {reports_no: call_ended, for: 1m}
  - bob: press
  - alice, carol: {hears: bob}
  - bob: release
  - alice: press
  - bob, carol: {hears: alice}
