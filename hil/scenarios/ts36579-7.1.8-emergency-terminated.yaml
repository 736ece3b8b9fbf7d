title: Emergency call and imminent peril call, client terminated
based_on: TS 36.579-2 7.1.8
settings: {group: {queueing: false}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1000, call_type: emergency, start_time: now, last_change_time: now, confirm_mode: true}}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 1000, call_type: emergency, group: fire, sender: ue}}
  - ue: {state: [S3, T1]}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 300ms}
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [emergency]}}
  - ss: {send: Floor Deny}
  - ue: {reports: floor_denied}
  - ue: {sends_no: speech, for: 300ms}
  - ue: release
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Granted}
  - ue: {state: has permission}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {indicator: [emergency]}}
  - ue: {state: silence}
  - ue: hangup
  - ue: {state: [S6, T0]}
  - ue: {silent: TFG5-1s}
  - ue: {state: S1, after: 1s}

  - ss: {send: GROUP CALL ANNOUNCEMENT, with: {call_id: 1001, call_type: imminent peril, start_time: now, last_change_time: now, confirm_mode: true}}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 1001, call_type: imminent peril, group: fire, sender: ue}}
  - ue: {state: [S3, T3]}
  - ss: {send: Floor Taken}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 300ms}
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: [imminent peril]}}
  - ss: {send: Floor Deny}
  - ue: {reports: floor_denied}
  - ue: {sends_no: speech, for: 300ms}
  - ue: release
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Granted}
  - ue: {state: has permission}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release, with: {indicator: [imminent peril]}}
  - ue: {state: silence}
  - ue: hangup
  - ue: {state: [S6, T0]}
  - ue: {silent: TFG5-1s}
  - ue: {state: S1, after: 1s}
