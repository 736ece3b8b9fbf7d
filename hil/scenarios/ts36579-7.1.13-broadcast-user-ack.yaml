title: Broadcast call that the user rejects, accepts and releases, client terminated
based_on: TS 36.579-2 7.1.13
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_incoming, with: {user: ss, call_type: broadcast}}
  - ue: {state: B3}
  - ue: reject
  - ue: {state: B4}
  - ss: {send: GROUP CALL BROADCAST}
  - ss: {speak: 400ms}
  - ue: {hears_no: ss}
  - ue: {reports_no: call_incoming}
  - ue: {state: B4}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {state: B1}

  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 1001}}
  - ue: {reports: call_incoming, with: {user: ss}}
  - ue: {state: B3}
  - ue: accept
  - ue: {state: B2}
  - ss: {speak: 3s}
  - ue: {hears: ss}
  - ue: hangup
  - ue: {state: B4}
  - ue: {silent: 200ms}
  - wait: 200ms
  - ue: {hears_no: ss}
  # The repeat starts TFB1 again.
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports_no: call_incoming}
  - ue: {state: B1, after: TFB1-1s}
