title: The call type outranks the priority, and the group caps the priority
mcptt_only: it tests floor control
settings: {group: {max_priority: 5}}
radios:
  ue: {floor: {priority: 5}}
testers: [ss, other]
steps:
  - ue: press
  - ss: {hears: ue}
  - ss: {send: Floor Request, with: {priority: 200}}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: ss, queue_priority: 5}}
  - other: {send: Floor Request, with: {priority: 0, indicator: imminent peril}}
  - ue: {sends: Floor Granted, with: {user_id: other, queue: any}}
  - ue: {reports: floor_lost, with: {cause: pre-empted, user: other}}
  - ue: {state: pending granted}
  - ue: {sends_no: speech, for: 200ms}
