title: A grant is repeated until the grantee speaks, who is then the talker
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ue: press
  - ss: {hears: ue}
  - ss: {send: Floor Request, with: {priority: 1}}
  - ue: {sends: Floor Granted, with: {user_id: ss}, times: 3, every: T205}
  - ss: {speak: 20ms}
  - ue: {state: has no permission}
  - ue: {sends_no: Floor Granted, for: 200ms}
  # ss was heard too recently to be replaced.
  - other: {send: Floor Taken}
  - ue: {reports_no: floor_taken}
