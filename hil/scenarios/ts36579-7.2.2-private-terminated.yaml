title: Automatic private call with floor control, upgrade and cancel, client terminated
based_on: TS 36.579-2 7.2.2
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  # The answer is never acknowledged.
  - ss: {send: PRIVATE CALL SETUP REQUEST, as: first}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: $first, caller: ss, callee: ue}, times: 3, every: TFP4}
  - ue: {state: P1, after: TFP4}
  - ue: {silent: 1.1*TFP7}
  - ue: {state: P0}

  - ss: {send: PRIVATE CALL SETUP REQUEST, as: call}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: $call}}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: [P4, Q1, has no permission]}
  - ss: {send: Floor Granted, to: ss}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ss: {send: Floor Release}
  - ue: {state: silence}
  - ue: press
  - ue: {sends: Floor Request, with: {user_id: ue, indicator: normal}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}

  - ss: {send: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - ue: {sends: PRIVATE CALL ACCEPT, with: {call_id: $call}}
  - ue: {state: Q2}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ss: {send: PRIVATE CALL EMERGENCY CANCEL}
  - ue: {sends: PRIVATE CALL EMERGENCY CANCEL ACK, with: {call_id: $call}}
  - ue: {state: [P4, Q1]}
  - ss: {send: PRIVATE CALL RELEASE}
  - ue: {sends: PRIVATE CALL RELEASE ACK, with: {call_id: $call}}
  - ue: {state: [P1, Q0]}
