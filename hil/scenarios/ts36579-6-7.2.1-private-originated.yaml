title: Automatic private video call, first unanswered and then accepted, client originated
based_on: TS 36.579-6 7.2.1
service: mcvideo
radios: [ue]
testers: [ss]
settings: {security: {media: none}}
steps:
  - ue: {do: private, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {caller: ue, callee: ss, commencement: automatic, call_type: private, sdp: m=video}, times: 3, every: TFP1}
  - ue: {state: P1, after: TFP1}
  - ue: {reports: call_unanswered, with: {peer: ss}}
  # An answer after the last repeat is ignored.
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {reports: received}
  - ue: {silent: 1.1*TFP7}
  - ue: {state: P0}

  - ue: {do: press, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK, with: {call_id: $call, caller: ue, callee: ss}}
  - ue: {sends: Transmission Granted, with: {user_id: ue}}
  - ue: {state: [P4, transmission arbitration]}
  - ss: {sees: ue}
  - ss: {hears: ue}
  - ue: release
  - ue: {sends: Transmission Release}
  - wait: 300ms
  - ue: hangup
  - ue: {sends: PRIVATE CALL RELEASE, with: {call_id: $call}}
  - ss: {send: PRIVATE CALL RELEASE ACK}
  - ue: {state: P1, within: 0.5*TFP3}
  - ue: {state: P0, after: TFP7}
