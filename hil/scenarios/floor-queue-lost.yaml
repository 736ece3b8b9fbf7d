title: A queued radio asks again when the queue that held it is gone
mcptt_only: it tests floor control
radios: [ue]
testers: [ss, other]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ue: {state: has no permission}
  - ue: press
  - ue: {sends: Floor Request, within: 20ms}
  - ss: {send: Floor Queue Position Info}
  - ue: {state: queued}
  # Position 254 means "not queued".
  - ss: {send: Floor Queue Position Info, with: {queue_position: 254}}
  - ue: {sends: Floor Request, within: 20ms}
  - ue: {state: pending request}
  - ss: {send: Floor Queue Position Info}
  - ue: {state: queued}

  - ss: {send: Floor Release}
  - ue: {sends: Floor Request, within: 20ms}
  - ue: {state: pending request}
  - ss: {send: Floor Queue Position Info}
  - ue: {state: queued}

  - other: {send: Floor Taken}
  - ue: {sends: Floor Request, within: 20ms}
  - ue: {reports: floor_taken, with: {user: other}}
  - ue: {state: pending request}
  - other: {send: Floor Queue Position Info}
  - ue: {state: queued}

  # The talker falls silent.
  - ue: {sends: Floor Request, after: T203, times: 3, every: T201}
  - ue: {sends: Floor Taken, after: T201}
