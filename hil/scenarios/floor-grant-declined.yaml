title: During a hand-over requests are denied, and a declined grant passes on at once
mcptt_only: it tests floor control
radios: [ue]
testers: [first, second, other]
steps:
  - ue: press
  - first: {hears: ue}
  - first: {send: Floor Request}
  - second: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: second}}
  - ue: release
  - ue: {sends: Floor Granted, with: {user_id: first}}
  # Not even a higher priority pre-empts now, and only the grantee's speech ends the hand-over.
  - other: {send: Floor Request, with: {priority: 200}}
  - ue: {sends: Floor Deny, with: {user_id: other, cause: 1}}
  - other: {speak: 40ms}
  - other: {send: Floor Granted, to: other}
  - first: {send: Floor Request}
  - ue: {sends_no: Floor Deny, for: T205}
  - ue: {state: pending granted}
  - first: {send: Floor Release}
  - ue: {sends: Floor Granted, with: {user_id: second}, within: 20ms}
  - second: {send: Floor Release}
  - ue: {sends: Floor Release, within: 20ms}
  - ue: {state: silence, within: 0ms}
