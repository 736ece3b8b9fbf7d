title: Emergency call and imminent peril call, client originated
based_on: TS 36.579-2 7.1.7
settings: {group: {queueing: false, confirm_mode: true}}
radios: [ue]
testers: [ss]
steps:
  - ue: {do: press, type: emergency}
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, times: 4, every: TFG3}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: emergency, originator: ue, last_changer: ue, confirm_mode: true}, after: TFG1-3*TFG3}
  - ue: {sends: Floor Granted, with: {user_id: ue, indicator: [emergency]}}
  - ue: {state: [S3, T1, has permission]}
  - ss: {send: GROUP CALL ACCEPT}
  - ue: {reports: call_accepted, with: {user: ss, call_type: emergency}}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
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

  - ue: {do: press, type: imminent-peril}
  - ue: {sends: GROUP CALL PROBE, with: {group: fire}, times: 4, every: TFG3}
  - ue: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: imminent peril, originator: ue, last_changer: ue, confirm_mode: true}, after: TFG1-3*TFG3}
  - ue: {sends: Floor Granted, with: {user_id: ue, indicator: [imminent peril]}}
  - ue: {state: [S3, T3, has permission]}
  - ss: {send: GROUP CALL ACCEPT}
  - ue: {reports: call_accepted, with: {user: ss, call_type: imminent peril}}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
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
