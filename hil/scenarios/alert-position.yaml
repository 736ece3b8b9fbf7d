title: Each repeat of an alert carries the position of that moment
radios:
  alice: {position: "48.2085,16.3731"}
  bob: {}
steps:
  - alice: alert
  - alice: {sends: GROUP EMERGENCY ALERT, with: {location: "geo:48.2085,16.3731"}}
  - bob: {sends: GROUP EMERGENCY ALERT ACK}
  - bob: {reports: alert_raised, with: {user: alice, location: "48.2085,16.3731"}}
  - bob: {reports_no: alert_moved, for: TFE2+1s}
  - alice: {do: position, position: "48.21,16.38"}
  - alice: {sends: GROUP EMERGENCY ALERT, with: {location: "geo:48.21,16.38"}, after: TFE2-1s}
  - bob: {reports: alert_moved, with: {user: alice, location: "48.21,16.38"}}
  - bob: {silent: 1s}

  # When the fix is lost, the others keep the last one.
  - alice: {do: position, position: none}
  - alice: {sends: GROUP EMERGENCY ALERT, with: {location: absent}, after: TFE2-1s}
  - bob: {reports_no: alert_moved}
  - alice: power-off
  - bob: {reports: alert_lapsed, with: {user: alice, location: "48.21,16.38"}, after: TFE1-1s}
