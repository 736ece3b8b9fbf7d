title: A clock that is first set in mid-call ends nothing, and is trusted ten minutes later
radios: [alice, bob]
steps:
  - alice: {clock: 1970}
  - alice: restart
  - alice: press
  - bob: {hears: alice}
  # 57 years, to the present of the other radio.
  - alice: {clock: 499668h}
  - alice: {reports: clock_untrusted, with: {detail: stepped}}
  - bob: {hears: alice, for: 1s, within: 1100ms}
  - alice: release
  - alice: {reports: clock_trusted, after: 10m - 2s, within: 10m + 1.334*TFG2}
  - alice, bob: {reports_no: call_ended}
  - bob: press
  - alice: {hears: bob}
