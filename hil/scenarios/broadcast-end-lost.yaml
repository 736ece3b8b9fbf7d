title: A broadcast whose END was lost does not hide the next
settings: {timers: {tfb1: 20s}}
radios: [alice, bob, carol]
steps:
  - alice: broadcast
  - alice: press
  - bob, carol: {hears: alice}
  - alice: release
  - alice: {sends: Floor Release}
  - link: {lose: GROUP CALL BROADCAST END, to: bob, count: 1}
  - alice: hangup
  - alice, carol: {state: B1}
  - bob: {reports_no: call_ended, for: 2s}
  - bob: {state: B2}

  - carol: broadcast
  - bob: {reports: call_joined, with: {user: carol, call_type: broadcast}}
  - carol: press
  - alice, bob: {hears: carol, for: 500ms}
  - carol: release
  - carol: {sends: Floor Release}
  - link: heal
  - carol: hangup
  - bob: {reports: call_ended}
  # TFB1 ends the first.
  - bob: {reports: call_ended, after: TFB1-5s, within: TFB1-2s}
  - bob: {state: B1}
