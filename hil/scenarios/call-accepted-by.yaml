title: The originator is told who confirmed its call, and of no other confirmation
settings: {group: {confirm_mode: true}}
radios: [alice, bob]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - alice, bob: {state: S3}
  - ss: {send: GROUP CALL ACCEPT}
  - alice, bob: {reports_no: call_accepted}
  - alice, bob: restart

  - alice: call
  - alice: {reports: call_accepted, with: {user: bob}}
  - ss: {send: GROUP CALL ACCEPT, with: {call_id: 1000}}
  - alice: {reports_no: call_accepted}
  - ss: {send: GROUP CALL ACCEPT}
  - alice: {reports: call_accepted, with: {user: ss}}
  - alice: {state: S3, within: 0ms}
