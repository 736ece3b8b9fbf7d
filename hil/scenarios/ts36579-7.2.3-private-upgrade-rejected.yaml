title: Private call whose upgrade is rejected and whose downgrade fails, client originated
based_on: TS 36.579-2 7.2.3
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ue: {do: private, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {state: [P4, Q1]}

  - ue: upgrade
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - ss: {send: PRIVATE CALL REJECT}
  - ue: {reports: call_rejected, with: {cause: reject}}
  - ue: {sends_no: PRIVATE CALL SETUP REQUEST, for: 4*TFP1}
  - ue: {state: [P4, Q1]}
  - ue: press
  - ue: {sends: Floor Request, with: {indicator: normal}}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
  - ue: release

  - ue: upgrade
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {call_id: $call, call_type: emergency private}}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK}
  - ue: {state: Q2}
  # A cancel that is never acknowledged ends the whole call.
  - ue: downgrade
  - ue: {sends: PRIVATE CALL EMERGENCY CANCEL, with: {call_id: $call}, times: 3, every: TFP6}
  - ue: {state: [P1, Q0], after: TFP6}
  - ue: {reports: call_ended}
  - ue: {silent: TFP7}
