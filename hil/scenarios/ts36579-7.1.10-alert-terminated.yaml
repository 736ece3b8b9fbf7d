title: Emergency alert with retransmission and cancel, client terminated
based_on: TS 36.579-2 7.1.10
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP EMERGENCY ALERT}
  - ue: {sends: GROUP EMERGENCY ALERT ACK, with: {group: fire, originator: ss, sender: ue}}
  - ue: {reports: alert_raised, with: {group: fire, user: ss}}
  - ue: {silent: TFE2}
  # A repeat is not acknowledged, and starts TFE1 again.
  - ss: {send: GROUP EMERGENCY ALERT}
  - ue: {silent: TFE1-1s}
  - ue: {reports: alert_lapsed, with: {user: ss}, after: 1s}
  - ss: {send: GROUP EMERGENCY ALERT}
  - ue: {sends: GROUP EMERGENCY ALERT ACK, with: {originator: ss, sender: ue}}
  - ue: {reports: alert_raised, with: {user: ss}}
  - ss: {send: GROUP EMERGENCY ALERT CANCEL}
  - ue: {sends: GROUP EMERGENCY ALERT CANCEL ACK, with: {group: fire, originator: ss, sender: ue}}
  - ue: {reports: alert_cancelled, with: {user: ss}}
  - ue: {reports_no: alert_lapsed, for: TFE1+1s}
  - ue: {state: [E1, S1]}
