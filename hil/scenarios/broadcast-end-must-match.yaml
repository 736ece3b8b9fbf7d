title: An END counts only for its own broadcast, and never for one that this radio started
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL BROADCAST}
  - ue: {state: B2}
  - ss: {send: GROUP CALL BROADCAST END, with: {call_id: 999}}
  - ss: {speak: 400ms}
  - ue: {hears: ss, for: 300ms}
  - ue: {state: B2}
  - ss: {send: GROUP CALL BROADCAST END}
  - ue: {state: B1}

  - ue: broadcast
  - ue: {sends: GROUP CALL BROADCAST, as: call}
  - wait: 1s
  - ss: {send: GROUP CALL BROADCAST END, with: {call_id: $call}}
  # Asking again starts no second one.
  - ue: broadcast
  - ue: {silent: 1s}
  - ue: {sends: GROUP CALL BROADCAST, with: {call_id: $call}, after: TFB2-2s}
  - ue: {state: B2}
