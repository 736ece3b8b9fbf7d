title: At its limit of group calls a radio starts, joins and rejoins no other, except an emergency
groups: [fire, medics]
settings: {calls: {max_group_calls: 1}}
radios: [ue]
testers: [ss]
steps:
  - ue: call
  - ue: {state: S3, on: fire}
  - ue: {do: call, group: medics, refused: as many calls as it may}
  - ss: {send: GROUP CALL ANNOUNCEMENT, on: medics, with: {confirm_mode: true}}
  - ue: {reports: warning, with: {detail: calls.max_group_calls}}
  - ue: {silent: 1s}
  - ue: {state: S1, on: medics, within: 0ms}

  - ue: {do: hangup, group: fire}
  - ss: {send: GROUP CALL ANNOUNCEMENT, on: medics}
  - ue: {state: S3, on: medics}
  - ss: {send: GROUP CALL ANNOUNCEMENT, on: fire, with: {call_id: 2000, originator: ss}}
  - ue: {reports_no: call_joined}
  - ue: {state: S6, on: fire, within: 0ms}

  - ss: {send: GROUP CALL ANNOUNCEMENT, on: fire, with: {call_type: emergency}}
  - ue: {state: [S3, T1], on: fire}
  - ss: {speak: 400ms, on: fire}
  - ue: {hears: ss}
  - ue: {state: S3, on: medics}
