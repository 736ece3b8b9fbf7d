title: A hand-over ends when the grantee passes the floor on, or anybody takes it
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ue: press
  - ss: {hears: ue}
  - ss: {send: Floor Request, with: {priority: 1}}
  - ue: {sends: Floor Granted, with: {user_id: ss}}
  - ss: {send: Floor Granted, with: {user_id: other, party_ssrc: 7}}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - ue: {sends_no: Floor Granted, for: 4*T205}
  - ue: release

  - ue: press
  - ue: {sends: Floor Taken}
  - ss: {send: Floor Request, with: {priority: 1}}
  - ue: {sends: Floor Granted, with: {user_id: ss}}
  - other: {send: Floor Taken}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: has no permission}
  - ue: {sends_no: Floor Granted, for: 4*T205}
