title: A user who may not raise an alert still gets those of others
radios:
  alice: {allow: {emergency: false}}
  bob: {allow: {alert: false}}
  carol: {group: {allow_alert: false}}
steps:
  - bob: {do: alert, refused: not permitted for this user}
  - carol: {do: alert, refused: not permitted in}
  - bob, carol: {silent: 1s}
  - bob, carol: {state: E1}
  - alice: alert
  - bob, carol: {sends: GROUP EMERGENCY ALERT ACK, with: {originator: alice}}
  - bob, carol: {reports: alert_raised, with: {user: alice}}
  # An alert gives no right to an emergency call.
  - alice: press
  - alice: {sends: GROUP CALL ANNOUNCEMENT, with: {call_type: basic}}
  - bob, carol: {hears: alice}
