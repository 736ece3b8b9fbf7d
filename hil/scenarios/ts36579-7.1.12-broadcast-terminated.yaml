title: Broadcast call without user acknowledgement that its originator releases, client terminated
based_on: TS 36.579-2 7.1.12
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_joined, with: {user: ss, call_type: broadcast}}
  - ue: {state: B2}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 3s}
  - ue: {hears: ss}
  - ue: {do: press, refused: only its originator may talk}
  - ue: {sends_no: Floor Request}
  - ue: {silent: 200ms}
  - ue: {hears: ss}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {reports: call_ended}
  - ue: {state: B1}
  - wait: 200ms
  - ue: {hears_no: ss}
  - ue: {silent: TFB2}
