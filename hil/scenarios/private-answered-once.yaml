title: A call that has been answered cannot be accepted again or rejected
settings: {security: {media: none}}
radios: [ue]
testers: [ss]
steps:
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ue: {do: accept, user: ss, refused: no such call}
  - ue: {do: reject, user: ss, refused: no such call}
  # Calling back does not hurry the repeats.
  - ue: {do: private, user: ss}
  - ue: {silent: 0.5*TFP4}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: P4}
