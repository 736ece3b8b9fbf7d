title: Video emergency alert with retransmission and cancel, client originated
based_on: TS 36.579-6 7.3.1
service: mcvideo
radios:
  ue: {organization: Fire Brigade, position: "48.2085,16.3731"}
testers: [ss]
steps:
  - ue: alert
  - ue: {sends: GROUP EMERGENCY ALERT, with: {group: fire, originator: ue, organization: Fire Brigade, location: "geo:48.2085,16.3731"}, as: first}
  - ue: {state: E2}
  - ue: {state: E1, video: false}
  - ss: {send: GROUP EMERGENCY ALERT ACK}
  - ue: {reports: alert_acknowledged, with: {user: ss}}
  - ue: {sends: GROUP EMERGENCY ALERT, after: TFE2, since: first, times: 2, every: TFE2}
  - ue: cancel-alert
  - ue: {sends: GROUP EMERGENCY ALERT CANCEL, with: {originator: ue, sender: ue}}
  - ue: {state: E1}
  - ss: {send: GROUP EMERGENCY ALERT CANCEL ACK}
  - ue: {reports: alert_cancel_acknowledged, with: {user: ss}}
  - ue: {silent: 1.2*TFE2}
