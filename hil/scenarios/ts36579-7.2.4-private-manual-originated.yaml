# The text of this case was not available: the steps mirror those of 7.2.5.
title: Manual private call that is withdrawn, rejected and then accepted, client originated
based_on: TS 36.579-2 7.2.4
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ue: {do: private, user: ss, manual: true}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, with: {commencement: manual, call_type: private}, as: first}
  - ss: {send: PRIVATE CALL RINGING}
  - ue: {reports: call_ringing, with: {peer: ss}}
  - ue: hangup
  - ue: {sends: PRIVATE CALL RELEASE, with: {call_id: $first}}
  - ue: {state: P3}
  - ss: {send: PRIVATE CALL RELEASE ACK}
  - ue: {silent: 4*TFP3}
  - ue: {state: P1}

  - ue: {do: private, user: ss, manual: true}
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ss: {send: PRIVATE CALL RINGING}
  - wait: 2s
  - ss: {send: PRIVATE CALL REJECT}
  - ue: {reports: call_rejected, with: {cause: reject}}
  - ue: {state: P1}

  - ue: {do: private, user: ss, manual: true}
  - ue: {sends: PRIVATE CALL SETUP REQUEST, as: call}
  - ss: {send: PRIVATE CALL RINGING}
  - wait: 2s
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK, with: {call_id: $call}}
  - ue: {state: [P4, Q1]}
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Granted}
  - ss: {hears: ue}
