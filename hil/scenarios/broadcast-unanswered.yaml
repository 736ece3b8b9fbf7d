title: A broadcast that is not accepted is ignored until its END or TFB1
settings: {group: {user_ack: true}, timers: {tfb1: 20s, tfb3: 5s}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_incoming}
  - wait: 2s
  # A repeat neither rings again nor gives the user more time.
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports_no: call_incoming}
  - ue: {reports: call_missed, with: {user: ss, call_type: broadcast}, after: TFB3-3s}
  - ue: {state: B4}
  - ue: {state: B1, after: TFB1}

  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_incoming}
  - ue: reject
  - ue: {state: B4}
  - ue: {state: B1, after: TFB1}

  # Hanging up refuses too.
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_incoming}
  - ue: hangup
  - ue: {state: B4}
  - ue: {state: B1, after: TFB1}

  # An END stops the ringing.
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {reports: call_incoming}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {state: B1}
  - ue: {reports_no: call_missed, for: TFB3+1s}
  - ue: {do: accept, refused: true}
  - ue: {silent: 1s}
