title: A caller's address is learned from its set-up request
settings: {security: {media: none}}
known_peers: false
radios: [ue]
testers: [ss]
steps:
  - ue: {do: private, user: ss, refused: is not known}
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ue: {state: P4}
  - ss: {send: PRIVATE CALL RELEASE}
  - ue: {state: P0, within: 1.1*TFP7}

  # The address outlasts the call.
  - ue: {do: press, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ss: {hears: ue}
