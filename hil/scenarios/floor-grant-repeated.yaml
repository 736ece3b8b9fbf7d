title: A grant that is repeated before the first speech is answered with Floor Taken
mcptt_only: it tests floor control
# Two frames to a packet put off the first speech.
settings: {audio: {frames_per_packet: 2}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: GROUP CALL ANNOUNCEMENT}
  - ss: {send: Floor Taken}
  - ue: {state: has no permission}
  - ue: press
  - ue: {sends: Floor Request}
  - ss: {send: Floor Granted}
  - ss: {send: Floor Granted}
  - ue: {sends: Floor Taken, with: {user_id: ue}, within: 20ms}
  - ss: {hears: ue}
  # Now the speech is answer enough.
  - ss: {send: Floor Granted}
  - ue: {sends_no: Floor Taken}
  - ue: {state: has permission}
