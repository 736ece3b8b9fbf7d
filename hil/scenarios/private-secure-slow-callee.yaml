title: A caller waits XTFP1 for a callee that opens the key, and then for its user if it rings
radios: [ue]
testers: [ss]
steps:
  - ue: {do: private, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, times: 3, every: TFP1}
  - ue: {reports: call_unanswered, after: TFP1 + XTFP1}
  - ue: {do: private, user: ss}
  - wait: XTFP1
  - ss: {send: PRIVATE CALL RINGING}
  - wait: XTFP1
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK}
  - ue: {state: P4}
