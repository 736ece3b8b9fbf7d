title: A clock stepped an hour forward in mid-call costs no speech and shortens no timer
settings: {timers: {TFG6: 30s}, group: {rejoin: false}}
radios: [alice, bob]
steps:
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT}
  - wait: 1s
  - alice: {clock: 1h}
  - alice: {reports: clock_untrusted, with: {detail: stepped}}
  - bob: {hears: alice, for: 2s, within: 2020ms}
  - bob: {clock: 1h}
  - bob: {reports: clock_untrusted, with: {detail: stepped}}
  - bob: {hears: alice, for: 2s, within: 2020ms}
  - alice: release
  - alice, bob: {reports: call_expired, after: TFG6 - 5100ms, within: TFG6 - 4900ms}
