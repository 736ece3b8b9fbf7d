title: A press during a hand-over waits for its end, but no longer than XT201
mcptt_only: it tests floor control
radios: [ue]
testers: [first, second]
steps:
  - ue: press
  - first: {hears: ue}
  - first: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info}
  - ue: release
  - ue: {sends: Floor Granted, with: {user_id: first}}
  - ue: press
  - ue: {sends: Floor Request, after: 4*T205}
  - ue: {sends: Floor Taken}

  # With somebody still queued, the hand-over also waits for T233.
  - first: {send: Floor Request}
  - second: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: second}}
  - ue: release
  - ue: {sends: Floor Granted, with: {user_id: first}}
  - ue: press
  - ue: {reports: floor_denied, with: {cause: no answer from the talker}, after: XT201}
  - ue: {state: pending granted}
  - ue: {sends_no: Floor Request, for: T233}
  - ue: {state: silence}
