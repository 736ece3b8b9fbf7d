title: A fifth broadcast displaces the one unheard for longest, whatever its state
settings: {group: {user_ack: true}}
radios: [ue]
testers: [ss, other]
steps:
  # Broadcast 1 is accepted, 2 rejected, and 3 and 4 ring.
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 1, originator: ss}}
  - wait: 100ms
  - ue: accept
  - ue: {state: B2}
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 2, originator: ss}}
  - wait: 100ms
  - ue: reject
  - ue: {state: B4}
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 3, originator: ss}}
  - wait: 100ms
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 4, originator: ss}}
  - wait: 100ms

  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 5}}
  - ue: {reports: call_ended}
  - ue: {reports: call_incoming}
  - wait: 100ms
  # A repeat of 3 makes 2 and then 4 the next to go.
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 3}}
  - ue: {reports_no: call_incoming, for: 100ms}
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 6, originator: ss}}
  - wait: 100ms
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 7, originator: ss}}
  - wait: 100ms
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 3}}
  - ue: {reports_no: call_incoming, for: 100ms}

  # Those that were forgotten ring as new ones.
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 2, originator: other}}
  - ue: {reports: call_incoming, with: {user: other}}
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 4, originator: other}}
  - ue: {reports: call_incoming, with: {user: other}}
  - ss: {send: GROUP CALL BROADCAST, with: {call_id: 1, originator: other}}
  - ue: {reports: call_incoming, with: {user: other}}
