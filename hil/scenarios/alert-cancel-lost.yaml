title: An alert whose cancel is lost lapses TFE1 after it was last heard
radios: [alice, bob, carol]
steps:
  - alice: alert
  - bob, carol: {reports: alert_raised, with: {user: alice}}
  # The repeats keep it listed.
  - bob, carol: {reports_no: alert_lapsed, for: 2*TFE1+1s}
  - link: {lose: GROUP EMERGENCY ALERT CANCEL, to: bob}
  - alice: cancel-alert
  - alice: {sends: GROUP EMERGENCY ALERT CANCEL}
  - carol: {reports: alert_cancelled, with: {user: alice}}
  - alice: {reports: alert_cancel_acknowledged, with: {user: carol}}
  - alice: {silent: 2*TFE2}
  - bob: {reports: alert_lapsed, with: {user: alice}, after: TFE1-2*TFE2-1s}
  - bob: {silent: 1s}
  - carol: {reports_no: alert_lapsed}
  - alice, bob, carol: {state: E1}
