title: A rejected upgrade leaves an ordinary private call
based_on: NIST ns-3 test of private call type control, upgrade 2
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: [P4, Q1]}
  - ue: upgrade
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ue: {state: Q2}
  - ss: {send: PRIVATE CALL REJECT, with: {reason: media failure}}
  - ue: {reports: call_rejected, with: {cause: media failure}}
  - ue: {reports: call_type_changed, with: {call_type: private}}
  - ue: {silent: 4*TFP1}
  - ue: {state: [P4, Q1]}

  # Once an upgrade is accepted, a late rejection means nothing.
  - ue: upgrade
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ue: {sends: PRIVATE CALL ACCEPT ACK}
  - ss: {send: PRIVATE CALL REJECT}
  - ue: {reports_no: call_type_changed}
  - ue: {state: [P4, Q2]}
