title: A tester and a radio call each other with keys
radios: [ue]
testers: [ss]
steps:
  - ue: {do: press, user: ss}
  - ue: {sends: PRIVATE CALL SETUP REQUEST}
  - ss: {send: PRIVATE CALL ACCEPT}
  - ss: {hears: ue}
  - ue: release
  - ss: {send: PRIVATE CALL RELEASE}
  - ue: {sends: PRIVATE CALL RELEASE ACK}
  - ss: {send: PRIVATE CALL SETUP REQUEST}
  - ue: {sends: PRIVATE CALL ACCEPT}
  - ss: {send: PRIVATE CALL ACCEPT ACK}
  - ss: {speak: 400ms}
  - ue: {hears: ss}
