title: Radios whose clocks were never set say so, and call and are called
settings: {timers: {TFG6: 60s}, group: {rejoin: false}}
radios: [alice, bob, carol]
steps:
  - alice, carol: {clock: 1970}
  - alice, carol: restart
  - alice, carol: {reports: clock_untrusted, with: {detail: not set}}
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {start_time: 0}}
  # By bob's clock the call has been over for decades.
  - bob: {reports: warning, with: {detail: clock}}
  - alice, bob, carol: {reports: call_expired, after: TFG6}
  - alice: release
  - alice, bob, carol: {state: S1, within: TFG5}

  - alice: press
  - bob, carol: {hears: alice}
  - alice: release
  - alice, bob, carol: {state: silence}
  - alice, bob, carol: hangup
  - alice, bob, carol: {state: S1, within: TFG5}
  - bob: press
  - alice, carol: {hears: bob}
  - bob: release
  - alice: press
  - bob, carol: {hears: alice}
  - alice: {reports_no: clock_trusted, for: 11m}
