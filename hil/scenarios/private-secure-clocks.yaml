title: A private call's key needs the caller's clock, and a callee without one is still reached
radios: [alice, bob]
steps:
  - bob: {clock: 1h}
  - alice: {do: private, user: bob}
  - bob: {reports: call_refused, with: {cause: security failure, detail: max_clock_skew}}
  - bob: {clock: 1970}
  - wait: 2s
  - bob: {do: private, user: alice, refused: the clock is not set}
  - alice: {do: press, user: bob}
  - bob: {reports: warning, with: {detail: the clock is not set}}
  - bob: {hears: alice}
