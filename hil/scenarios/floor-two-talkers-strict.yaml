title: With floor.yield off, two talkers that meet both carry on
based_on: TS 24.380 clause 7
mcptt_only: it tests floor control
settings: {floor: {yield: false}}
radios:
  alice: {floor: {priority: 5}}
  bob: {}
testers: [ss]
steps:
  - alice: call
  - alice, bob: {state: silence}
  - link: {cut: alice}
  - alice, bob: press
  - ss: {hears: bob}
  - link: heal
  - alice, bob: {reports: second_talker, within: 100ms}
  - alice, bob: {silent: 5s, except: [GROUP CALL ANNOUNCEMENT, speech]}
  # Each second talker is reported once.
  - alice, bob: {reports_no: second_talker, for: 100ms}
  - ss: {send: Floor Taken, with: {priority: 200}}
  - alice, bob: {reports: second_talker, with: {user: ss}}
  - alice, bob: {reports_no: talk_ended}
  - alice, bob: {state: has permission}
