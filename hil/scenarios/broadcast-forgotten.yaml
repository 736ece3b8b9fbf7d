title: A broadcast that has ended leaves nothing that could hide or end a later one with its ID
settings: {group: {user_ack: true}, timers: {tfb1: 20s, tfb3: 5s}}
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {state: B3}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {state: B1}
  - wait: 2s
  - ss: {send: GROUP CALL BROADCAST, with: {originator: other}}
  - ue: {reports: call_incoming, with: {user: other}}
  - ue: {state: B4, after: TFB3}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {state: B1}
  - ss: {send: GROUP CALL BROADCAST, with: {originator: ss}}
  - ue: {reports: call_incoming, with: {user: ss}}
  - ue: reject
  - ue: {state: B1, after: TFB1}
  - ss: {send: GROUP CALL BROADCAST, with: {originator: other}}
  - ue: {reports: call_incoming, with: {user: other}}
  - ue: accept
  - ue: {state: B1, after: TFB1}
