title: Pressing PTT answers a ringing call, with a confirmation only if one was asked for
groups: [fire, medics]
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ue: {state: S4}
  - ue: press
  - ue: {state: S3, within: 0ms}
  - ue: {sends_no: GROUP CALL ACCEPT, for: 200ms}
  - ue: {sends_no: GROUP CALL PROBE, for: 200ms}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
  - ue: hangup

  - ss: {send: GROUP CALL ANNOUNCEMENT, on: medics, with: {call_id: 7, confirm_mode: true}}
  - ue: {state: S5, on: medics}
  - ue: {do: press, group: medics}
  - ue: {sends: GROUP CALL ACCEPT, with: {call_id: 7, group: medics, sender: ue}, after: 0ms}
  - ue: {state: S3, on: medics, within: 0ms}
  - ss: {hears: ue}
