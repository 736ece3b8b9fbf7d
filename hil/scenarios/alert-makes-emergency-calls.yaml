title: An alert starts no call, but a call started during one is an emergency call
groups: [fire, medics]
settings: {timers: {tfg5: 1s}}
radios: [alice, bob]
steps:
  - alice: alert
  - bob: {reports: alert_raised, with: {group: fire}}
  - alice: {silent: 1s, except: GROUP EMERGENCY ALERT}
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {group: fire, call_type: emergency}}
  - alice, bob: {state: [S3, T1], on: fire}
  - bob: {hears: alice}
  - alice: release
  # It is the user who is in emergency, so this holds on every group.
  - alice: {do: call, group: medics, type: imminent-peril}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {group: medics, call_type: emergency}}
  - bob: {state: [S3, T1], on: medics}
  - alice, bob: {do: hangup, group: medics}

  # Cancelling the alert leaves the call as it is, and the next call is basic.
  - alice: cancel-alert
  - alice: {sends_no: GROUP CALL EMERGENCY END, for: 2*TFG5}
  - alice, bob: {state: [S3, T1], on: fire}
  - alice: {do: call, group: medics}
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {group: medics, call_type: basic}}
