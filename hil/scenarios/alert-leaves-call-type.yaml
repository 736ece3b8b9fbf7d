title: An alert changes neither a call in progress nor the calls of those who hear it
radios: [alice, bob]
steps:
  - alice: alert
  - bob: {reports: alert_raised}
  - bob: call
  - bob: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic}}
  - alice, bob: {state: [S3, T2]}
  - bob: alert
  - alice: {reports: alert_raised, with: {user: bob}}
  - alice, bob: {reports_no: call_type_changed, for: 2*TFE2}
  - alice, bob: {state: [S3, T2, E2]}
