title: A queued radio asks for its place, and gives up when nobody answers
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ue: {state: has no permission}
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Queue Position Info, with: {queue_position: 3}}
  - ue: {reports: floor_queued, with: {position: 3}}
  - ue: queue-position
  - ue: {sends: Floor Queue Position Request, with: {user_id: ue}, times: 2, every: T204}
  - ss: {send: Floor Queue Position Info, with: {queue_position: 2}}
  - ue: {reports: floor_queued, with: {position: 2}}
  - ue: {sends_no: Floor Queue Position Request, for: 4*T204}

  - ue: queue-position
  - ue: {sends: Floor Queue Position Request}
  # This is no answer: it is about somebody else.
  - ss: {send: Floor Queue Position Info, to: other}
  - ue: {sends: Floor Queue Position Request, after: T204, times: 2, every: T204}
  - ue: {sends: Floor Release, after: T204}
  - ue: {reports: floor_denied, with: {cause: no answer from the talker}}
  - ue: {state: silence, within: 0ms}
