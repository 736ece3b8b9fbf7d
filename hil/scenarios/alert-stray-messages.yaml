title: Alert messages about the wrong user change nothing
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP EMERGENCY ALERT CANCEL}
  - ue: {silent: 200ms}
  - ss: {send: GROUP EMERGENCY ALERT, with: {originator: ue}}
  - ue: {silent: 200ms}
  - ue: {reports_no: alert_raised, for: 200ms}
  - ss: {send: GROUP EMERGENCY ALERT CANCEL ACK, with: {originator: other}}
  - ue: {reports_no: alert_cancel_acknowledged, for: 200ms}
  - ue: {do: cancel-alert, refused: no alert}
  - ue: {silent: 200ms}
  - ue: {state: E1}

  - ue: alert
  - ue: {sends: GROUP EMERGENCY ALERT, as: first}
  - ss: {send: GROUP EMERGENCY ALERT ACK, with: {originator: other}}
  - ue: {reports_no: alert_acknowledged}
  - ss: {send: GROUP EMERGENCY ALERT, with: {originator: ue}}
  - ue: {silent: 1s}
  # Nobody else can cancel our alert, and raising it again does not move TFE2.
  - ss: {send: GROUP EMERGENCY ALERT CANCEL, with: {originator: ue}}
  - ue: {silent: 1s}
  - ue: alert
  - ue: {sends: GROUP EMERGENCY ALERT, after: TFE2, since: first}
  - ue: {state: E2}
