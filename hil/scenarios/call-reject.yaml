title: One user rejects a call and another lets it ring out; neither sends or hears anything
based_on: NIST ns-3 test of call control, reject
settings: {group: {user_ack: true}}
radios: [alice, bob, carol]
steps:
  - alice: call
  - bob, carol: {reports: call_incoming, with: {user: alice}}
  - bob, carol: {state: S4, within: 0ms}
  - bob: reject
  - bob: {state: S6, within: 0ms}
  # The announcements in between do not prolong the ringing.
  - carol: {reports: call_missed, with: {user: alice}, after: TFG4}
  - bob, carol: {state: S6, within: 0ms}
  - bob, carol: {silent: 1s}
  - alice: press
  - alice: {sends: speech}
  - bob, carol: {hears_no: alice}
