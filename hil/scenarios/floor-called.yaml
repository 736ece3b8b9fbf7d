title: The callee of a private call and the listener of a broadcast expect speech
mcptt_only: it tests floor control
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: has no permission}
  - ue: {state: silence, after: T203}
  # The grant is not used.
  - ss: {send: Floor Request}
  - ue: {sends: Floor Granted, with: {user_id: ss}, times: 4, every: T205}
  - ue: {state: pending granted}
  - ue: {state: silence, after: T205}
  - ss: {send: PRIVATE CALL RELEASE}
  - ue: {state: start-stop}

  - ss: {send: GROUP CALL BROADCAST}
  - ue: {state: has no permission}
  - ue: {do: press, refused: only its originator}
  - ue: {sends_no: Floor Request}
