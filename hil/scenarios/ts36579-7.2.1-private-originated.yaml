title: Automatic private call with floor control, upgrade and cancel, client originated
based_on: TS 36.579-2 7.2.1
settings: {security: {media: none}}
radios:
  ue: {position: "48.2085,16.3731"}
testers: [ss]
steps:
  # Nobody answers.
  - ue: {do: private, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {caller: ue, callee: ss, commencement: automatic, call_type: private, location: absent}, times: 3, every: TFP1}
  - ue: {state: P1, after: TFP1}
  - ue: {reports: call_unanswered, with: {peer: ss}}
  - ue: {silent: 1.1*TFP7}
  - ue: {state: P0}

  - ue: {do: press, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK, with: {call_id: $call, caller: ue, callee: ss}}
  - ue: {sends: Floor Granted, with: {user_id: ue}}
  - ue: {state: [P4, Q1, has permission]}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}
  # In a private call the idle floor is granted by the other party.
  - ss: {send: Floor Request}
  - ue: {sends: Floor Granted, with: {user_id: ss}}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 360ms}
  - wait: 100ms
  - ss: {send: Floor Release}

  - ue: upgrade
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, commencement: automatic, call_type: emergency private, location: "geo:48.2085,16.3731"}}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK, with: {call_id: $call}}
  - ue: {silent: 4*TFP1}
  - ue: {state: [P4, Q2]}
  - ue: press
  - ue: {sends: Floor Request, with: {indicator: emergency}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Floor Release}

  - ue: downgrade
  - ue: {sends: PRIVATE CALL EMERGENCY CANCEL, with: {call_id: $call}}
  - ss: {send: PRIVATE CALL EMERGENCY CANCEL ACK}
  - ue: {silent: 4*TFP6}
  - ue: {state: [P4, Q1]}
  - ue: hangup
  - ue: {sends: PRIVATE CALL RELEASE, with: {call_id: $call}}
  - ss: {send: PRIVATE CALL RELEASE ACK}
  - ue: {state: [P1, Q0], within: 0.5*TFP3}
  - ue: {state: P0, after: TFP7}
