title: A radio in emergency lists the alerts of others, each with a TFE1 of its own
radios: [ue]
testers: [ss, other]
steps:
  - ue: alert
  - ss: {send: GROUP EMERGENCY ALERT}
  - ue: {sends: GROUP EMERGENCY ALERT ACK, with: {originator: ss, sender: ue}}
  - ue: {reports: alert_raised, with: {user: ss}}
  - other: {send: GROUP EMERGENCY ALERT}
  - ue: {sends: GROUP EMERGENCY ALERT ACK, with: {originator: other, sender: ue}}
  - wait: 2s
  - ss: {send: GROUP EMERGENCY ALERT, with: {location: "geo:48.2,16.4"}}
  - ue: {reports: alert_moved, with: {user: ss, location: "48.2,16.4"}}
  - ue: {sends_no: GROUP EMERGENCY ALERT ACK}
  - ue: {reports: alert_lapsed, with: {user: other}, after: TFE1-3s}
  - ue: {reports: alert_lapsed, with: {user: ss}, after: 2s}
  - ue: {state: E2}

  # A cancel is for the user it names, whoever sends it.
  - ss: {send: GROUP EMERGENCY ALERT}
  - ue: {sends: GROUP EMERGENCY ALERT ACK, with: {originator: ss}}
  - other: {send: GROUP EMERGENCY ALERT CANCEL, with: {originator: ss}}
  - ue: {sends: GROUP EMERGENCY ALERT CANCEL ACK, with: {originator: ss, sender: ue}}
  - ue: {reports: alert_cancelled, with: {user: ss}}
  - ue: {reports_no: alert_lapsed, for: TFE1+1s}
  - ue: {state: E2}
  - wait: 1s
  - ue: {sends: GROUP EMERGENCY ALERT, with: {originator: ue}, within: TFE2, times: 2, every: TFE2}
