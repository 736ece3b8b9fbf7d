title: The talker answers repeated requests and questions about its queue
mcptt_only: it tests floor control
radios:
  ue: {floor: {queue_size: 2}}
testers: [ss, other]
steps:
  - ue: press
  - ss: {hears: ue}
  - ss: {send: Floor Queue Position Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: ss, queue_position: 254}}
  # This request does not offer to queue.
  - ss: {send: Floor Request, with: {indicator: normal}}
  - ue: {sends: Floor Deny, with: {user_id: ss, cause: 1}}
  - ss: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: ss, queue_position: 1}}
  - other: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: other, queue_position: 2}}
  # The queue is full, but a repeated request keeps its place.
  - ss: {send: Floor Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: ss, queue_position: 1}}
  - ss: {send: Floor Release}
  - wait: 50ms
  - other: {send: Floor Queue Position Request}
  - ue: {sends: Floor Queue Position Info, with: {queued_user_id: other, queue_position: 1}}
  - ss: {hears: ue}
